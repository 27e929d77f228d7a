"""The journal weights files: what a paper in each journal, and perhaps in each year, adds to the weighted counts.

A table may have a million weights but far fewer journals and distinct numbers, so each of those is read only once.
"""

import html
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from operator import itemgetter

from pubharvest_core.inputs.cells import Cell, Sheet, SheetRow, Unreadable, is_blank, whole_number
from pubharvest_core.inputs.findings import Findings
from pubharvest_core.inputs.formats import read_sheets
from pubharvest_core.inputs.model import JournalWeight, ListedJournal, Parsed
from pubharvest_core.inputs.weight_cells import is_missing, read_issns, read_weights
from pubharvest_core.inputs.weight_columns import (
    Columns,
    banner_year,
    cell_text,
    find_tables,
    read_later_header,
    year_in,
)
from pubharvest_core.prose import quoted

_YEARS = range(1800, 2200)
_VENDORS_NOTICE = re.compile(r"\W*(copyright\b|©|\(c\)|by exporting|terms of use|journal data filtered by)", re.I)
_TOTALS = {"total", "totals", "grand total", "sum", "average", "mean"}
_EXCEL_ERROR = re.compile(r"#[A-Z/0]+[!?]?|#+")


def parse_journal_weights(data: bytes, name: str, column: str = "") -> Parsed[JournalWeight]:
    return parse_weight_files([(data, name)], column)


def parse_weight_files(files: Sequence[tuple[bytes, str]], column: str = "") -> Parsed[JournalWeight]:
    """One weight for each journal and year, in the files' order. Raises InputError, listing a file's bad rows.

    `files` are the bytes and the name of each, and `column` is the heading of the weights if the user chose one.
    """
    kept = _Weights()
    warnings: list[str] = []
    measures: dict[str, str] = {}
    for data, name in files:
        findings = Findings(name)
        tables = find_tables(read_sheets(data, findings), column, findings)
        is_empty = True
        for sheet, columns in tables:
            # A year in a name is weak evidence, and is needed only to tell one list from another.
            named_year = year_in(sheet.title or "") if len(tables) > 1 else year_in(name) if len(files) > 1 else None
            table = _Table(sheet, columns, column, named_year, findings, names_sheet=len(tables) > 1)
            kept.add(table)
            is_empty = is_empty and not table.rows
            measures.setdefault(columns.measure, name)
        if is_empty:
            findings.note("the table lists no journals" + (", so every paper weighs 0" if len(files) == 1 else ""))
        warnings += findings.conclude()
    if len(measures.keys() - {"weight"}) > 1:
        mixed = " and ".join(f"{name} gives the {measure}" for measure, name in measures.items())
        warnings.append(f"{mixed}, so the sums mix different scales.")
    return Parsed(tuple(kept.rows), tuple(warnings))


class _Table:
    """One sheet's rows. `cells` has the cell of each of `rows`, whose weights are still to be read."""

    def __init__(
        self, sheet: Sheet, columns: Columns, wanted: str, year: int | None, findings: Findings, *, names_sheet: bool
    ) -> None:
        self.rows: list[JournalWeight] = []
        self.cells: list[Cell] = []
        self.findings, self.measure, self.delimiter = findings, columns.measure, sheet.delimiter
        self._sheet = sheet.title if names_sheet else None
        self._wanted, self._named_year = wanted, year
        self._banner_year: int | None = None
        self._lines: dict[int, int] = {}
        self._years: dict[Cell, int | None] = {}
        self._lengths: Counter[int] = Counter()
        self._overlong: list[tuple[int, int, int]] = []
        self._start(columns)
        for row in sheet.rows:
            self._read(row)
        # Journal Citation Reports ends every row with a comma. One long row among others has a cell that was split.
        for number, length, width in self._overlong:
            if self._lengths[length] * 2 <= self._lengths.total():
                self._refuse_split(number, length, width)

    def error(self, number: int, problem: str) -> None:
        self.findings.error(number, self._place(number), problem)

    def warn(self, number: int, sentence: str, value: str) -> None:
        self.findings.warn(sentence, self._place(number), value)

    def _place(self, number: int) -> str:
        line = f" (line {self._lines[number]})" if number in self._lines else ""
        return f"row {number}{line}" + (f" of sheet {quoted(self._sheet)}" if self._sheet else "")

    def _start(self, columns: Columns) -> None:
        self._columns = columns
        self._width = len(columns.headings)
        self._headed_width = max(place for place, heading in enumerate(columns.headings) if heading) + 1
        self._last_read = max(*columns.names, columns.year or 0, *(column.place for column in columns.weights))
        self._name_cells = itemgetter(*columns.names)
        self._journals: dict[object, ListedJournal] = {}

    def _read(self, row: SheetRow) -> None:
        number, line, cells, spans_lines = row
        columns = self._columns
        if line != number:
            self._lines[number] = line
        if len(cells) <= self._last_read:
            cells = [*cells, *[""] * (self._last_read + 1 - len(cells))]
        journal = self._journals.get(self._name_cells(cells))
        if journal is None and self._is_no_entry(row, cells):
            return
        self._lengths[len(row.cells)] += 1
        if (spans_lines or len(cells) > self._headed_width) and not self._is_well_split(row):
            return
        if journal is None and (journal := self._journal(number, cells)) is None:
            return
        year = (
            columns.list_year or self._named_year if columns.year is None else self._year(number, cells[columns.year])
        )
        for place, heading, own_year in columns.weights:
            self.cells.append(cells[place])
            self.rows.append(
                JournalWeight(journal, None, own_year or year, self.findings.name, self._sheet, number, heading)
            )

    def _is_no_entry(self, row: SheetRow, cells: Sequence[Cell]) -> bool:
        """Blank rows, vendors' notices, and the headers of files that were joined end to end."""
        filled = [cell for cell in cells if cell and not is_blank(cell)]
        if not filled:
            return True
        weights = [cell_text(cells[column.place]) for column in self._columns.weights]
        if any(text.replace(",", "").replace(".", "").isdigit() and year_in(text) is None for text in weights):
            return False
        if _VENDORS_NOTICE.match(cell_text(filled[0])):
            self._banner_year = banner_year(row) or self._banner_year
            return True
        if columns := read_later_header(row, self._columns, self._wanted, self._banner_year, self.findings.name):
            if columns.measure != self.measure:
                self.error(row.number, f"it starts a table of another measure than the {self.measure}; remove that")
            self._banner_year = None
            self._start(columns)
            return True
        if len(filled) == 1 and not any(weights) and all(is_blank(cells[place]) for place in self._columns.names):
            self.warn(row.number, "a row with no journal and no weight is ignored", cell_text(filled[0]))
            return True
        return False

    def _is_well_split(self, row: SheetRow) -> bool:
        cells = row.cells
        if self.delimiter and row.spans_lines:
            for cell in map(str, cells):
                if len(cell.splitlines()) > 1 and cell.count(self.delimiter) >= self._headed_width - 1:
                    advice = "close it, or remove the line break from the cell"
                    self.error(
                        row.number, f"the quote that opens {quoted(cell)} seems to take in the next row; {advice}"
                    )
                    return False
        surplus = next((cell for cell in cells[self._headed_width :] if cell and not is_blank(cell)), None)
        if self.delimiter and len(cells) > self._width and not all(map(is_blank, cells[self._last_read + 1 :])):
            place = self._columns.weights[-1].place
            has_split_decimal = self.delimiter == "," and all(str(cell).isdigit() for cell in cells[place : place + 2])
            if surplus or has_split_decimal:
                self._refuse_split(row.number, len(cells), self._width)
                return False
            self._overlong.append((row.number, len(cells), self._width))
        elif surplus:
            self.warn(row.number, "cells to the right of the last heading are ignored", cell_text(surplus))
        return True

    def _refuse_split(self, number: int, length: int, width: int) -> None:
        mark = "a tab" if self.delimiter == "\t" else f"'{self.delimiter}'"
        self.error(
            number,
            f"it has {length} cells but the header has {width}; put double quotes around a cell that contains {mark} "
            "and double the quotes inside it, or remove the surplus cells",
        )

    def _journal(self, number: int, cells: Sequence[Cell]) -> ListedJournal | None:
        columns = self._columns
        title, abbreviation = (self._name(number, cells, place) for place in (columns.title, columns.abbreviation))
        if title is None or abbreviation is None:
            return None
        issns: list[str] = []
        for place in columns.issns:
            if (found := read_issns(cells[place])) is None:
                self.warn(number, "what is no ISSN is ignored; write one like 0028-0836", cell_text(cells[place]))
            issns += found or ()
        if not (title or abbreviation or issns):
            problem = f"{columns.headings[columns.names[0]]} is blank"
            if columns.title is None:
                problem = f"no column is known to hold the title, and {problem}. Head the titles JOURNAL TITLE"
            self.error(number, problem)
            return None
        if title.lower() in _TOTALS and not issns:
            self.warn(number, "a row of totals is ignored", title)
            return None
        journal = ListedJournal(title, "" if is_missing(abbreviation) else abbreviation, tuple(sorted(set(issns))))
        self._journals[self._name_cells(cells)] = journal
        return journal

    def _name(self, number: int, cells: Sequence[Cell], place: int | None) -> str | None:
        """None for a cell that cannot be used."""
        if place is None:
            return ""
        cell, text = cells[place], cell_text(cells[place])
        if isinstance(cell, Unreadable):
            problem = cell.reason
        elif _EXCEL_ERROR.fullmatch(text) and place == self._columns.title:
            problem = f"is the Excel error {quoted(text)}; enter the value itself"
        elif text.startswith('"') and text.count('"') % 2:
            problem = f"{quoted(text)} opens a quote that is not closed"
        else:
            # SCImago leaves `&amp;` in some titles.
            return " ".join(unicodedata.normalize("NFC", html.unescape(text) if ";" in text else text).split())
        self.error(number, f"{self._columns.headings[place]} {problem}")
        return None

    def _year(self, number: int, cell: Cell) -> int | None:
        if cell not in self._years:
            self._years[cell] = whole_number(cell_text(cell))
        year, headed = self._years[cell], self._columns.weights[0].year
        if headed:
            if year != headed and len(self._columns.weights) == 1:
                self.warn(number, f"the weight is taken as that of {headed}, as its heading says", cell_text(cell))
        elif year is None and is_missing(cell):
            self.warn(number, "a weight without a year is used only if its journal has none with one", cell_text(cell))
        elif year is None or year not in _YEARS:
            self.error(number, f"the year {quoted(cell_text(cell))} is not one year; write it like 2020")
        return year


class _Weights:
    """The weights of all tables, without repeats. Vendors repeat a journal for each of its subject categories."""

    def __init__(self) -> None:
        self.rows: list[JournalWeight] = []
        self._listed: dict[ListedJournal, dict[int | None, Decimal | None]] = {}
        self._by_name: dict[ListedJournal, dict[int | None, Decimal | None]] = {}
        self._by_issn: dict[str, list[ListedJournal]] = {}
        self._sharing_an_issn: dict[ListedJournal, list[ListedJournal]] = {}

    def add(self, table: _Table) -> None:
        readings = read_weights(set(table.cells), table.measure, table.delimiter)
        blanks: dict[ListedJournal, JournalWeight] = {}
        for row, cell in zip(table.rows, table.cells, strict=True):
            text, row.weight, error, warnings = readings[cell]
            if error:
                table.error(row.row, error)
                continue
            for warning in warnings:
                table.warn(row.row, warning, text)
            if row.weight is None and row.year is not None:
                blanks.setdefault(row.journal, row)
            else:
                self._keep(row, table)
        # A blank year is a year that is not listed. A journal with no other is kept, lest a namesake be taken for it.
        for journal, row in blanks.items():
            if not self._years_of(journal):
                row.year = None
                self._keep(row, table)

    def _years_of(self, journal: ListedJournal) -> dict[int | None, Decimal | None]:
        if (years := self._listed.get(journal)) is None:
            name = ListedJournal(journal.title.casefold(), journal.abbreviation.casefold(), journal.issns)
            years = self._listed[journal] = self._by_name.setdefault(name, {})
            for issn in journal.issns:
                others = self._by_issn.setdefault(issn, [])
                if others:
                    self._sharing_an_issn.setdefault(journal, []).extend(others)
                others.append(journal)
        return years

    def _keep(self, row: JournalWeight, table: _Table) -> None:
        years = self._years_of(row.journal)
        if row.year in years:
            if years[row.year] != row.weight:
                table.warn(row.row, "a title is repeated, and its first weight stands", row.journal.name)
            return
        if row.weight is None:
            table.warn(row.row, f"a journal whose {table.measure} is blank or N/A weighs 0", row.journal.name)
        elif (others := self._sharing_an_issn.get(row.journal)) and any(
            self._listed[other].get(row.year) not in (None, row.weight) for other in others
        ):
            sentence = "an ISSN has two weights. A paper takes the one under its own title, else the first"
            table.warn(row.row, sentence, row.journal.name)
        years[row.year] = row.weight
        self.rows.append(row)
