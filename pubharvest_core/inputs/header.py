"""Finding a table among a file's sheets and rows, by its header."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.inputs.cells import Sheet, SheetRow, tidy
from pubharvest_core.inputs.findings import Findings, quoted
from pubharvest_core.inputs.limits import MAX_HEADER_ROW
from pubharvest_core.prose import some_of

_LONGEST_HEADING = 100
_HEADINGS_SHOWN = 15


class Layout(NamedTuple):
    """The columns of one kind of table. `lookalikes` matches the keys of headings that users may expect to be read."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, str] = {}
    lookalikes: re.Pattern[str] | None = None


class Header(NamedTuple):
    """`sheet.rows` goes on from the row after the header. `places` gives the indexes at which each column stands."""

    sheet: Sheet
    row: SheetRow
    places: dict[str, list[int]]

    @property
    def headings(self) -> list[str]:
        return [tidy(cell) if isinstance(cell, str) else "?" for cell in self.row.cells]


def heading_key(heading: str) -> str:
    """`JOURNAL_TITLE`, `Journal Title` and `journaltitle` are one heading."""
    return "".join(words(unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING])))


def find_header(sheets: list[Sheet], layout: Layout, findings: Findings) -> Header:
    candidates = [header for sheet in sheets if (header := _best_row(sheet, layout))]
    if not candidates:
        raise InputError(f"{findings.name} is empty. It needs a header row with {', '.join(layout.required)}.")
    complete = [header for header in candidates if not _missing(header, layout)]
    if not complete:
        nearest = max(candidates, key=lambda header: (len(header.places), len(header.row.cells)))
        raise InputError(_no_header(nearest, layout, findings.name))
    header = _choose(complete, findings)
    for column, indexes in header.places.items():
        if len(indexes) > 1:
            raise InputError(
                f"{findings.name} has {column} more than once in its header, in columns "
                f"{' and '.join(str(index + 1) for index in indexes[:_HEADINGS_SHOWN])} of row {header.row.number}. "
                "Remove or rename all but one."
            )
    if layout.lookalikes:
        ignored = [heading for heading in header.headings if layout.lookalikes.fullmatch(heading_key(heading))]
        if ignored:
            shown = some_of([quoted(heading) for heading in ignored], _HEADINGS_SHOWN)
            read = ", ".join(layout.required + layout.optional)
            findings.note(f"nothing is read from {shown}. The columns that are read are {read}")
    return header


def _best_row(sheet: Sheet, layout: Layout) -> Header | None:
    """The first row with every required column, or else the one that comes nearest."""
    columns = {heading_key(column): column for column in layout.required + layout.optional}
    columns |= {heading_key(alias): column for alias, column in layout.aliases.items()}
    best = None
    for row in islice(sheet.rows, MAX_HEADER_ROW):
        header = Header(sheet, row, {})
        for index, cell in enumerate(row.cells):
            if cell and isinstance(cell, str) and (column := columns.get(heading_key(cell))):
                header.places.setdefault(column, []).append(index)
        if not _missing(header, layout):
            return header
        if any(header.headings) and (best is None or len(header.places) > len(best.places)):
            best = header
    return best


def _missing(header: Header, layout: Layout) -> list[str]:
    return [column for column in layout.required if column not in header.places]


def _choose(complete: list[Header], findings: Findings) -> Header:
    visible = [header for header in complete if not header.sheet.hidden] or complete
    if len(visible) > 1:
        if visible[0].sheet.delimiter:
            raise InputError(f"{findings.name} has headers with different delimiters. Keep one table in the file.")
        titles = some_of([quoted(header.sheet.title or "") for header in visible], _HEADINGS_SHOWN)
        raise InputError(
            f"{findings.name} has this table on more than one sheet: {titles}. Join them, or hide all but one."
        )
    if len(complete) > 1:
        findings.note(f"sheet {quoted(visible[0].sheet.title or '')} was read, and not a hidden one like it")
    return visible[0]


def _no_header(nearest: Header, layout: Layout, name: str) -> str:
    headings = [quoted(heading) for heading in nearest.headings if heading]
    sheet = f" of sheet {quoted(nearest.sheet.title)}" if nearest.sheet.title else ""
    return (
        f"{name} has no column headed {' or '.join(_missing(nearest, layout))}. Row {nearest.row.number}{sheet} has "
        f"{some_of(headings, _HEADINGS_SHOWN)}. One of the first {MAX_HEADER_ROW} rows must be a header "
        f"with {', '.join(layout.required)}."
    )
