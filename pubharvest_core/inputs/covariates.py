"""The roster's further columns, such as a cohort or a treatment. They bear on no count, and are passed on as they are.

A column is numbers or dates only if that changes none of its values. Else it is text, so `007` and `1.10` stay so.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from pubharvest_core.inputs.cells import Cell, Number, Unreadable, is_blank
from pubharvest_core.inputs.model import Covariate, Parsed
from pubharvest_core.inputs.people import Roster
from pubharvest_core.prose import quoted, some_of

COVARIATE_TYPES: dict[str, type] = {"whole number": int, "number": float, "date": date, "time": datetime, "text": str}

# Excel and Stata keep 15 digits.
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
# Stata exports 0.5 as `.5`, and pandas 1 as `1.0`.
_FRACTION = re.compile(r"-?(0|[1-9][0-9]{0,14})?\.([0-9]{0,30}[1-9]|0)|-?[1-9](\.[0-9]+)?[eE]-[0-9]{1,2}")
_DIGITS_OF_A_DOUBLE = 17
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_MOMENT = re.compile(rf"{_DAY.pattern} [0-9:]{{8}}(\.[0-9]+)?")


def covariates_of(roster: Roster) -> Parsed[Covariate]:
    # By heading, and by which of the columns with that heading it is; and then by the place of the row.
    columns: defaultdict[tuple[str, int], dict[int, Cell]] = defaultdict(dict)
    for place, (_, row) in enumerate(roster.rows):
        seen = Counter[str]()
        for heading, cell in row.further():
            seen[heading] += 1
            cells = columns[heading, seen[heading]]
            if not is_blank(cell):
                cells[place] = cell
    setnbs = [setnb for setnb, _ in roster.rows]
    row_counts = Counter(setnbs)

    def covariate(heading: str, kind: str, texts: Mapping[int, str]) -> Covariate:
        places = [place for place, setnb in enumerate(setnbs) if place in texts or row_counts[setnb] > 1]
        return Covariate(heading, kind, tuple(setnbs[at] for at in places), tuple(texts.get(at, "") for at in places))

    covariates, warnings = [], []
    for (heading, _), cells in columns.items():
        if lost := [setnbs[place] for place, cell in cells.items() if not _text(cell)]:
            warnings.append(
                f"{roster.file}: {quoted(heading)} has a formula without a usable result, which is blank in the "
                f"reports, for {some_of(lost)}. Enter the value itself."
            )
        filled = {place: cell for place, cell in cells.items() if _text(cell)}
        kind = _common_kind({_kind(cell, roster.rows[place][1].has_types) for place, cell in filled.items()})
        covariates.append(covariate(heading, kind, {place: _text(cell) for place, cell in filled.items()}))
        # Stata's value labels become a column of their own.
        if labels := {place: cell.shown for place, cell in cells.items() if isinstance(cell, Number) and cell.labelled}:
            covariates.append(covariate(f"{heading}_label", "text", labels))
    return Parsed(tuple(covariates), tuple(warnings))


def _common_kind(kinds: set[str]) -> str:
    if len(kinds) == 1:
        return kinds.pop()
    return "number" if kinds == {"whole number", "number"} else "time" if kinds == {"date", "time"} else "text"


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(cell.value) if isinstance(cell, Number) and cell.labelled else cell.shown


def _kind(cell: Cell, has_types: bool) -> str:
    """In a workbook or a data set, what is stored as text stays text."""
    text = _text(cell).strip()
    if isinstance(cell, str) and has_types:
        return "text"
    if _WHOLE_NUMBER.fullmatch(text):
        return "whole number"
    if _FRACTION.fullmatch(text) and len(Decimal(text).as_tuple().digits) <= _DIGITS_OF_A_DOUBLE:
        return "number"
    if not isinstance(cell, Unreadable):
        return "text"
    return "date" if _DAY.fullmatch(text) else "time" if _MOMENT.fullmatch(text) else "text"
