"""Who belongs to which group, and when, from the roster's columns that the settings name.

Each row stands for itself: its dates are those of its own groups. They say nothing of whose paper a hit is.
"""

import calendar
import functools
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import groupby
from typing import NamedTuple

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import Cell, Unreadable, is_blank, tidy
from pubharvest_core.inputs.findings import Findings
from pubharvest_core.inputs.header import heading_key
from pubharvest_core.inputs.model import Membership, MembershipColumns, Parsed
from pubharvest_core.inputs.people import Roster
from pubharvest_core.inputs.roster_columns import COLLEAGUE_OF
from pubharvest_core.inputs.table import Row, loss
from pubharvest_core.prose import quoted, some_of
from pubharvest_core.records.dates import MONTHS, month_name

_BETWEEN_GROUPS = re.compile(r"[;\r\n]")
_NOTHING = re.compile(r"n/?a|nan|nat|null|none|[-–—.]*", re.IGNORECASE)
_NO_END = re.compile(r"present|current|now|ongoing|open|to date", re.IGNORECASE)
_TIME = re.compile(r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m|z|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
_YEAR, _DAY, _MONTH, _WORD = r"(?P<year>\d{4})", r"(?P<day>\d\d?)", r"(?P<month>\d\d?)", r"(?P<month>[a-z]{3,9})\.?"
_MONTH_FIRST, _DAY_FIRST, _PLAIN = "month first", "day first", ""
_FORMS = [
    (order, re.compile(pattern, re.IGNORECASE | re.ASCII))
    for order, pattern in (
        (_PLAIN, rf"{_YEAR}(\.0)?"),
        (_PLAIN, rf"{_YEAR}[-/m]{_MONTH}"),
        (_PLAIN, rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}"),
        (_PLAIN, rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)"),
        (_PLAIN, rf"{_YEAR}[- ]{_WORD}([- ]{_DAY})?"),
        (_PLAIN, rf"{_MONTH}[-/]{_YEAR}"),
        (_PLAIN, rf"({_DAY}(st|nd|rd|th|\.)?[- /]?)?{_WORD},?[- /]?{_YEAR}"),
        (_PLAIN, rf"{_WORD} {_DAY}(st|nd|rd|th)?,? {_YEAR}"),
        (_MONTH_FIRST, rf"{_MONTH}[-/.] ?{_DAY}[-/.] ?{_YEAR}"),
        (_DAY_FIRST, rf"{_DAY}[-/.] ?{_MONTH}[-/.] ?{_YEAR}"),
    )
]
_ACADEMIC_YEAR = re.compile(r"\d\d(\d\d)[-/](\d\d)")
# Personnel systems write 9999 for "no end". Other far years are slips, or a spreadsheet's count of days.
_YEARS = (*range(1899, 2101), 2999, 9999)
# Day 2019 of a spreadsheet's calendar, which is what a year typed into a column of dates becomes, is in this year.
_YEAR_AS_DAYS = 1905
_ADVICE = "write it as 2019-07-01, or give the year alone"


class _Days(NamedTuple):
    """The days that a date can mean: one, a month or a year."""

    first: date
    last: date


def group_key(name: str) -> str:
    """Case, spacing and a last period do not tell groups apart."""
    return " ".join(unicodedata.normalize("NFKC", tidy(name)).casefold().split()).removesuffix(".")


def memberships_of(roster: Roster, columns: MembershipColumns) -> Parsed[Membership]:
    """Nothing if no column is named. Raises InputError, listing a file's bad rows."""
    if not any(columns) or not roster.rows:
        return Parsed(())
    files = {file: list(rows) for file, rows in groupby(roster.rows, lambda placed: placed[1].file)}
    headings = dict.fromkeys(heading for rows in files.values() for heading, _ in rows[0][1].headed())
    for setting, heading in columns._asdict().items():
        if heading and _key(heading) not in map(_key, headings):
            raise InputError(
                f"{roster.file} has no column headed {quoted(heading)}, which `{setting}` names. "
                f"It has {some_of(list(map(quoted, headings)), 20)}."
            )
    memberships: dict[Membership, None] = {}
    spellings: dict[str, str] = {}
    warnings: list[str] = []
    for file, rows in files.items():
        findings = Findings(file)
        for membership in _in_file(rows, columns, findings):
            name = membership.group_name
            memberships[membership._replace(group_name=name and spellings.setdefault(group_key(name), name))] = None
        warnings += findings.conclude()
    return Parsed(tuple(memberships), tuple(warnings))


def _in_file(placed: list[tuple[str, Row]], columns: MembershipColumns, findings: Findings) -> Iterator[Membership]:
    rows = [row for _, row in placed]
    own = {_key(heading) for heading, _ in rows[0].headed()}
    lacking = [heading for heading in columns if heading and _key(heading) not in own]
    if lacking and _key(COLLEAGUE_OF) not in own:
        findings.note(f"it has no column headed {' or '.join(map(quoted, lacking))}, which the settings name")
    if lacking == list(filter(None, columns)):
        return
    groups, starts, ends = ([_cell(row, heading) for row in rows] for heading in columns)
    order = _order([*zip(rows, starts, strict=True), *zip(rows, ends, strict=True)], findings)
    for (setnb, row), group, start, end in zip(placed, groups, starts, ends, strict=True):
        try:
            names = _groups(columns.group_by, group)
            joined = _days(columns.member_from, start, order)
            left = None if _NO_END.fullmatch(_text(end)) else _days(columns.member_until, end, order)
            if joined and left and joined.first > left.last:
                raise ValueError(f"the appointment ends ({_text(end)}) before it starts ({_text(start)})")
        except ValueError as error:
            findings.error(row.number, row.place, str(error))
            continue
        if columns.group_by and not names:
            findings.warn(f"a row has no {quoted(columns.group_by)}, and counts for no group", row.place, setnb)
        for name in names or (None,):
            yield Membership(setnb, name, joined.first if joined else None, left.last if left else None)


@functools.lru_cache(maxsize=1000)
def _key(heading: str) -> str:
    return heading_key(heading) or heading


def _cell(row: Row, heading: str) -> Cell:
    cells = [cell for other, cell in row.headed() if _key(other) == _key(heading)] if heading else []
    if len(cells) > 1:
        raise InputError(f"{row.file} has two columns headed {quoted(heading)}, which the settings name. Rename one.")
    return cells[0] if cells else ""


def _text(cell: Cell) -> str:
    return " ".join(tidy(cell if isinstance(cell, str) else cell.shown).split())


def _groups(heading: str, cell: Cell) -> list[str]:
    if not is_blank(cell) and (problem := loss(cell)):
        raise ValueError(f"{heading} {problem}")
    names = map(_text, _BETWEEN_GROUPS.split(cell if isinstance(cell, str) else cell.shown))
    return [unicodedata.normalize("NFC", name) for name in names if not _NOTHING.fullmatch(name)]


def _order(cells: list[tuple[Row, Cell]], findings: Findings) -> str | None:
    """Whether month or day comes first in this file: known if some date can only be read so, and none otherwise."""
    proofs: dict[str, str] = {}
    is_needed = False
    for row, cell in cells:
        readings = _readings(_text(cell))
        is_needed |= len(set(readings.values())) > 1
        if len(readings) == 1 and _PLAIN not in readings:
            proofs.setdefault(next(iter(readings)), f"{quoted(_text(cell))} in {row.place}")
    if len(proofs) != 1:
        return None
    [(order, proof)] = proofs.items()
    if is_needed:
        findings.note(f"the dates of appointments were read {order}, as {proof} must be")
    return order


def _days(heading: str, cell: Cell, order: str | None) -> _Days | None:
    """None for an open end."""
    text = _text(cell)
    if isinstance(cell, Unreadable) and not text:
        raise ValueError(f"{heading} {cell.reason}")
    if _NOTHING.fullmatch(text):
        return None
    readings = _readings(text)
    years = _ACADEMIC_YEAR.fullmatch(text)
    if years and (int(years[1]) + 1) % 100 == int(years[2]):
        problem = "may be an academic year"
    elif not readings:
        problem = "is not a date with a year of four digits"
    elif len(set(readings.values())) > 1 and order is None:
        problem = "may have the month or the day first"
    elif (days := readings.get(order or _PLAIN) or next(iter(readings.values()))).first.year == _YEAR_AS_DAYS:
        problem = "seems to be a year that a spreadsheet took for a number of days"
    else:
        return days
    raise ValueError(f"{heading} {quoted(text)} {problem}; {_ADVICE}")


@functools.lru_cache(maxsize=50_000)
def _readings(text: str) -> dict[str, _Days]:
    """What the text means, under each order of month and day that makes it a date."""
    return dict(_parsed(_TIME.sub("", text)))


def _parsed(text: str) -> Iterator[tuple[str, _Days]]:
    for order, form in _FORMS:
        if (found := form.fullmatch(text)) and (year := int(found["year"])) in _YEARS:
            with suppress(ValueError):  # no such month or day
                yield order, _span(year, found.groupdict().get("month"), found.groupdict().get("day"))


def _span(year: int, month: str | None, day: str | None) -> _Days:
    if not month:
        return _Days(date(year, 1, 1), date(year, 12, 31))
    number = MONTHS.index(month_name(month)) + 1
    if day:
        return _Days(date(year, number, int(day)), date(year, number, int(day)))
    return _Days(date(year, number, 1), date(year, number, calendar.monthrange(year, number)[1]))
