"""Which columns of a weights table name the journal and which hold its weight, whoever made the table.

Vendors' headings vary and often hold a year (`2023 JIF`, `IF(2024)`, `CiteScore 2020`), so a heading is known by what
is left of it without the year.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import Cell, Number, Sheet, SheetRow, tidy
from pubharvest_core.inputs.findings import Findings
from pubharvest_core.inputs.header import heading_key
from pubharvest_core.inputs.limits import MAX_HEADER_ROW
from pubharvest_core.inputs.weight_cells import read_issns
from pubharvest_core.prose import quoted, some_of

# In these two, the first that a table has is taken. Scopus lists the SJR beside its own CiteScore.
_MEASURES = {
    "JIF": re.compile(r"jif|if|(jcr|(2|two)years?)?(journal)?impactfactor(jif|if)?|jcr(jif|if)"),
    "CiteScore": re.compile(r"citescore"),
    "SJR": re.compile(r"sjr(index|score)?|scimagojournalrank(sjr)?"),
    "weight": re.compile(r"(journal)?weight"),
}
_TITLES = (
    re.compile(r"journaltitle"),
    re.compile(r"full(journal)?(title|name)|journal(full)?name|journalfulltitle|sourcetitle(medlinesourced.*)?"),
    re.compile(r"journals?"),
    re.compile(r"titles?"),
    re.compile(r"name|source"),
    re.compile(r"(title|name)(of)?(the)?(journal|source)|(publication|periodical|serial|source)(title|name)?"),
)
_ABBREVIATION = re.compile(r".*abbr.*|title20|medlineta")
_ISSN = re.compile(r"(?!.*(former|previous|related|old)).*issn.*")
_YEAR_COLUMN = re.compile(r"(jcr|jif|if|sjr|citescore|data|metric|report)?(year|yr)")
# Stata and R put a letter before a heading that is only a year.
_BARE_YEAR = re.compile(r"|[xyv]|yr|year")
# Of a span such as Scopus' `2020-23 Citations`, the last year is the list's.
_YEAR = re.compile(r"(?<![0-9])(19|20)([0-9]{2})(?:[-–](?:19|20)?([0-9]{2}))?(?![0-9])")
_BANNER_YEAR = re.compile(r"JCR Year:\s*([0-9]{4})")
_OF_THE_LISTS_YEAR = re.compile(r"totaldocs|totalcites|(total)?citations|documents|jif|jci|if|citescore|sjr")
_HEADINGS_SHOWN = 30


class WeightColumn(NamedTuple):
    place: int
    heading: str
    year: int | None


class Columns(NamedTuple):
    """Places count from 0. `list_year` is what the lines above the header, or other headings, give as the year."""

    headings: list[str]
    title: int | None
    abbreviation: int | None
    issns: list[int]
    year: int | None
    measure: str
    weights: list[WeightColumn]
    list_year: int | None

    @property
    def names(self) -> list[int]:
        """The places of all that names the journal."""
        return [place for place in (self.title, self.abbreviation, *self.issns) if place is not None]


def cell_text(cell: Cell) -> str:
    return tidy(cell) if isinstance(cell, str) else cell.shown if isinstance(cell, Number) else "?"


def year_in(text: str) -> int | None:
    """The year that a heading, or the name of a sheet or a file, holds, if it holds just one."""
    return _only(int(century + (last or first)) for century, first, last in _YEAR.findall(text))


def banner_year(row: SheetRow) -> int | None:
    """Journal Citation Reports puts the user's filters on a line above the header."""
    found = _BANNER_YEAR.search(" ".join(map(cell_text, row.cells)))
    return int(found[1]) if found else None


def find_tables(sheets: list[Sheet], wanted: str, findings: Findings) -> list[tuple[Sheet, Columns]]:
    """The sheets that hold weights, each read up to its header. `wanted` is the user's choice of column, if any."""
    tables = []
    passed: list[tuple[Sheet, SheetRow]] = []
    for sheet in sheets:
        year = None
        for row in islice(sheet.rows, MAX_HEADER_ROW):
            if columns := read_header(row, wanted, year, findings.name):
                tables.append((sheet, columns))
                break
            year = banner_year(row) or year
            passed.append((sheet, row))
    if not tables:
        raise InputError(_no_table(passed, wanted, findings.name))
    visible = [table for table in tables if not table[0].hidden] or tables
    if len(visible) < len(tables):
        findings.note(f"sheet {quoted(visible[0][0].title or '')} was read, and not a hidden one like it")
    if len(visible) > 1:
        _check_one_sheet_a_year(visible, findings.name)
    return visible


def read_header(row: SheetRow, wanted: str, list_year: int | None, name: str) -> Columns | None:
    """None unless the row has a heading for the journal and one for its weight."""
    headings = [cell_text(cell) for cell in row.cells]
    keys = [heading_key(heading) for heading in headings]
    titles, abbreviations, issns = _name_places(keys)
    if not (titles or abbreviations or issns):
        return None
    stems = [_stem(heading) for heading in headings]
    measure, places = _weight_places(headings, stems, wanted)
    if not places or set(places) & {*titles, *abbreviations, *issns}:
        return None
    weights = [WeightColumn(place, headings[place], year_in(headings[place])) for place in places]
    if undated := [column for column in weights if column.year is None]:
        weights = [column for column in undated if keys[column.place] == heading_key(wanted or measure)] or undated
    years = _places(_YEAR_COLUMN, keys)
    same_year = ([column.place for column in weights if column.year == other.year] for other in weights)
    for rivals in (titles, years, *same_year):
        if len(rivals) > 1:
            raise InputError(
                f"{name} has {headings[rivals[0]]} more than once in its header, in columns "
                f"{' and '.join(str(place + 1) for place in rivals[:_HEADINGS_SHOWN])} of row {row.number}. "
                "Remove or rename all but one."
            )
    list_year = list_year or _only(year_in(headings[place]) for place in _places(_OF_THE_LISTS_YEAR, stems))
    title, abbreviation, year = (next(iter(found), None) for found in (titles, abbreviations, years))
    return Columns(headings, title, abbreviation, issns, year, measure, weights, list_year)


def read_later_header(row: SheetRow, above: Columns, wanted: str, list_year: int | None, name: str) -> Columns | None:
    """The header of a further table in a sheet.

    A journal's own row may read as one, since SCImago gives `journal` as a type and `2016` as the years covered.
    """
    texts = [cell_text(cell) for cell in row.cells]
    if any(read_issns(row.cells[place]) for place in above.issns if place < len(texts) and not year_in(texts[place])):
        return None
    columns = read_header(row, wanted, list_year, name)
    if columns and all(_BARE_YEAR.fullmatch(_stem(column.heading)) for column in columns.weights):
        return None if set(columns.names).isdisjoint(above.names) else columns
    return columns


def _stem(heading: str) -> str:
    return heading_key(_YEAR.sub(" ", heading))


def _only(years: Iterable[int | None]) -> int | None:
    distinct = set(years) - {None}
    return distinct.pop() if len(distinct) == 1 else None


def _places(pattern: re.Pattern[str], keys: Sequence[str]) -> list[int]:
    return [place for place, key in enumerate(keys) if pattern.fullmatch(key)]


def _name_places(keys: list[str]) -> tuple[list[int], list[int], list[int]]:
    titles = next(filter(None, (_places(pattern, keys) for pattern in _TITLES)), [])
    return titles, _places(_ABBREVIATION, keys), _places(_ISSN, keys)


def _weight_places(headings: list[str], stems: list[str], wanted: str) -> tuple[str, list[int]]:
    """The measure's name, and its columns: one, or one for each year."""
    if wanted:
        stem, year = _stem(wanted), year_in(wanted)
        measure = next((name for name, pattern in _MEASURES.items() if pattern.fullmatch(stem)), None)
        places = [place for place, own in enumerate(stems) if own == stem and headings[place]]
        if measure and not places:
            places = _places(_MEASURES[measure], stems)
        return measure or wanted, [place for place in places if year in (None, year_in(headings[place]))]
    for measure, pattern in _MEASURES.items():
        if places := _places(pattern, stems):
            return measure, places
    return "weight", [place for place in _places(_BARE_YEAR, stems) if year_in(headings[place])]


def _check_one_sheet_a_year(tables: list[tuple[Sheet, Columns]], name: str) -> None:
    if tables[0][0].delimiter:
        raise InputError(f"{name} has headers with different delimiters. Keep one table in the file.")
    years = [
        column.year or columns.list_year or year_in(sheet.title or "")
        for sheet, columns in tables
        for column in columns.weights
    ]
    if None in years or len(set(years)) < len(years) or len({columns.measure for _, columns in tables}) > 1:
        titles = some_of([quoted(sheet.title or "") for sheet, _ in tables], _HEADINGS_SHOWN)
        raise InputError(
            f"{name} has this table on more than one sheet: {titles}. Join them, or hide all but one. "
            "If each has the same measure for another year, put the year in its name."
        )


def _no_table(rows: list[tuple[Sheet, SheetRow]], wanted: str, name: str) -> str:
    def names_journals(row: SheetRow) -> bool:
        return any(_name_places([heading_key(cell_text(cell)) for cell in row.cells]))

    if not (filled := [(sheet, row) for sheet, row in rows if any(map(cell_text, row.cells))]):
        return f"{name} is empty. It needs a header row with JOURNAL TITLE, JIF."
    sheet, row = max(filled, key=lambda found: (names_journals(found[1]), len(found[1].cells)))
    headings = some_of([quoted(text) for cell in row.cells if (text := cell_text(cell))], _HEADINGS_SHOWN)
    place = f"Row {row.number}{f' of sheet {quoted(sheet.title)}' if sheet.title else ''}" if row.number else "It"
    if not names_journals(row):
        return (
            f"{name} has no column headed JOURNAL TITLE or ISSN. {place} has {headings}. One of the first "
            f"{MAX_HEADER_ROW} rows must be a header with JOURNAL TITLE, JIF."
        )
    return (
        f"{name} has no column headed {quoted(wanted) if wanted else 'JIF, CiteScore or SJR'}. {place} has {headings}. "
        "Give the heading of the weights as the setting `weight_column`, or to `init` as --weight-column."
    )
