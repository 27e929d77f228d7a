"""A table that a user wrote, as rows whose cells are asked for by column name and checked as they are read."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from itertools import chain, repeat

from pubharvest_core.inputs.cells import Cell, Number, SheetRow, Unreadable, is_blank, tidy, whole_number
from pubharvest_core.inputs.findings import Findings
from pubharvest_core.inputs.formats import read_sheets
from pubharvest_core.inputs.header import Layout, OtherSheets, find_header
from pubharvest_core.prose import quoted

# Error cells are told by their text, since that is all that is left of them in a CSV file.
_EXCEL_ERROR = re.compile(r"#(?:N/A|NV|NAME\?|NOM\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG|VALEUR)!|#{3,})")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2,3}", re.IGNORECASE)
_EXCEL_DIGITS = 15
# `="007"` is how exports keep Excel from dropping leading zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_QUOTED_PHRASE = re.compile(r'"[^"\r\n]*"')
_LINE_BREAK = re.compile(r"\r\n|\r|\n")


class Row:
    """One row of a table. A cell that cannot be used is recorded as an error and read as None."""

    __slots__ = ("_cells", "_further_headings", "_table", "line", "number")

    def __init__(self, table: "InputTable", row: SheetRow) -> None:
        self._table = table
        self._further_headings = table.further_headings
        self.number, self.line, self._cells, _ = row

    def with_cells(self, texts: Mapping[str, str]) -> "Row":
        """A copy that has these texts in these columns."""
        changed = {self._table.indexes[column]: text for column, text in texts.items()}
        cells = [changed.get(index, cell) for index, cell in enumerate(self._cells)]
        return Row(self._table, SheetRow(self.number, self.line, cells))

    @property
    def file(self) -> str:
        return self._table.findings.name

    @property
    def place(self) -> str:
        return f"row {self.number}" + ("" if self.line == self.number else f" (line {self.line})")

    @property
    def has_types(self) -> bool:
        """Whether its file tells numbers from text, as delimited text does not."""
        return not self._table.delimiter

    def error(self, problem: str) -> None:
        self._table.findings.error(self.number, self.place, problem)

    def warn(self, sentence: str, value: str) -> None:
        self._table.findings.warn(sentence, self.place, value)

    def stored(self, column: str, *, offset: int = 0) -> Cell:
        """The cell as the file has it, or that `offset` places to its right."""
        index = self._table.indexes.get(column)
        return self._cells[index + offset] if index is not None and index + offset < len(self._cells) else ""

    def cell(self, column: str) -> Cell:
        cell = self.stored(column)
        return tidy(cell) if cell and isinstance(cell, str) else cell

    def filled(self) -> Iterator[tuple[str, str]]:
        """The heading, which may be blank, and the text of each filled cell, whether or not its column is read."""
        for heading, cell in zip(chain(self._table.headings, repeat("")), self._cells, strict=False):
            if cell and not isinstance(cell, Unreadable) and (text := tidy(_shown(cell))):
                yield heading, text

    def further(self) -> Iterator[tuple[str, Cell]]:
        """The heading and the untouched cell of each headed column that the layout does not name, or by a synonym."""
        for index, heading in self._further_headings.items():
            yield heading, self._cells[index] if index < len(self._cells) else ""

    def headed(self) -> Iterator[tuple[str, Cell]]:
        """As `further`, and then the columns that the layout names."""
        yield from self.further()
        for column, index in self._table.indexes.items():
            if index not in self._further_headings:
                yield self._table.headings[index], self.stored(column)

    def verbatim(self, column: str, *, required: bool = False) -> str | None:
        """The cell's text, with its quotes and inner spaces as they are."""
        cell = self.cell(column)
        if not cell:
            if required:
                self.error(f"{column} is blank")
            return None
        if problem := loss(cell):
            self.error(f"{column} {problem}")
            return None
        return _shown(cell)

    def text(self, column: str, *, required: bool = False) -> str | None:
        text = self.verbatim(column, required=required)
        return " ".join(text.split()) if text and self._quotes_close(column, text) else None

    def remark(self, column: str) -> str | None:
        """Text that no count depends on. If it is unreadable, that is a warning and not an error."""
        cell = self.cell(column)
        if cell and loss(cell):
            self.warn("an error value, date or uncalculated formula was read as blank", column)
            return None
        return _shown(cell) if cell else None

    def identifier(self, column: str) -> str | None:
        text, cell = self.verbatim(column, required=True), self.cell(column)
        if not text or not self._quotes_close(column, text):
            return None
        if abs(cell.value) >= 10**_EXCEL_DIGITS if isinstance(cell, Number) else _SCIENTIFIC.fullmatch(text):
            self.error(f"{column} {quoted(text)} was rounded when saved; make the column text and enter it again")
            return None
        if isinstance(cell, Number) and cell.labelled:
            self.warn(f"{column} was read by its value labels. To use its numbers, run `label values {column} .`", text)
        if formula := _TEXT_FORMULA.fullmatch(text):
            text = formula[1].strip() or text
        return text

    def whole_number(self, column: str, lowest: int, highest: int, *, required: bool = False) -> int | None:
        text, cell = self.verbatim(column, required=required), self.cell(column)
        if text is None:
            return None
        number = whole_number(str(cell.value) if isinstance(cell, Number) else text)
        if number is not None and lowest <= number <= highest:
            if isinstance(cell, Number) and cell.labelled:
                self.warn(f"{column} was read by its numbers, not by their value labels", f"{number} = {text}")
            return number
        self.error(f"{column} {quoted(text)} is not a whole number from {lowest} to {highest}")
        return None

    def _quotes_close(self, column: str, text: str) -> bool:
        if text.startswith('"') and text.count('"') % 2:
            self.error(f"{column} {quoted(text)} opens a quote that is not closed")
            return False
        return True


def _shown(cell: Cell) -> str:
    return cell.shown if isinstance(cell, Number) else unicodedata.normalize("NFC", str(cell))


def loss(cell: Cell) -> str | None:
    """Why the cell no longer holds what the user typed, if it does not."""
    if isinstance(cell, Unreadable):
        return cell.reason
    if isinstance(cell, str) and cell[0] == "#" and _EXCEL_ERROR.fullmatch(cell):
        return f"is the Excel error {quoted(cell)}; enter the value itself"
    return None


class InputTable:
    """Iterate once over the rows, then call `findings.conclude`."""

    def __init__(self, data: bytes, name: str, layout: Layout) -> None:
        self.findings = Findings(name)
        self._others = OtherSheets(read_sheets(data, self.findings), layout)
        header = find_header(self._others.sheets, layout, self.findings)
        self.delimiter = header.sheet.delimiter
        self.indexes = {column: index for column, (index,) in header.places.items()}
        self._own_indexes = set(self.indexes.values())
        self.indexes |= header.borrowed
        self.borrowed = {column: header.headings[index] for column, index in header.borrowed.items()}
        self.may_end_rows_with_delimiter = False
        self._sheet = header.sheet
        self._key = layout.key
        self.headings = header.headings
        self.further_headings = self._further_headings(header.row)
        self._spaced = any(str(cell).startswith(" ") for cell in header.row.cells)
        self._required = [self.indexes[column] for column in layout.required]
        self._headed_width = max(index for index, heading in enumerate(self.headings) if heading) + 1
        # Row numbers to the left of a table have no heading, and nor have some columns of vendors' exports.
        between = range(min(self.indexes.values()), self._headed_width) if layout.is_entry else ()
        self._unheaded = [index for index in between if not self.headings[index]]
        self._lower_headings = {heading.lower() for heading in self.headings if heading}

    def __iter__(self) -> Iterator[Row]:
        for stored in self._sheet.rows:
            row = Row(self, stored)
            if all(map(is_blank, stored.cells)) or self._is_header(row, stored):
                continue
            if problem := self._bad_split(stored):
                row.error(problem)
                continue
            for cell in stored.cells[self._headed_width :]:
                if isinstance(cell, str | Number) and not is_blank(cell):
                    row.warn("cells to the right of the last heading are ignored", _shown(cell))
                    break
            for index in self._unheaded:
                cell = stored.cells[index] if index < len(stored.cells) else ""
                if isinstance(cell, str | Number) and not is_blank(cell):
                    row.warn(f"column {index + 1} has no heading, and is ignored", _shown(cell))
            self._others.record(map(row.cell, self._key))
            yield row
        self._others.check(self._sheet, self.findings)

    def _is_header(self, row: Row, stored: SheetRow) -> bool:
        """Files that were joined end to end have a header each. It is an error if their columns differ."""
        first = stored.cells[self._required[0]] if self._required[0] < len(stored.cells) else ""
        if not isinstance(first, str) or tidy(first).lower() not in self._lower_headings:
            return False
        headings = [tidy(cell).lower() if isinstance(cell, str) else "" for cell in stored.cells]
        if any(self.headings[index].lower() not in headings for index in self._required):
            return False
        found = {index: heading for index, heading in enumerate(headings) if heading}
        for index in self.indexes.values():
            own = self.headings[index].lower()
            if found.get(index, own) != own or (index not in found and own in headings):
                row.error("it is a second header, with other columns than the first; line up the rows below it")
                break
        self.further_headings = self._further_headings(stored)
        return True

    def _further_headings(self, header: SheetRow) -> dict[int, str]:
        headings = (tidy(cell if isinstance(cell, str) else cell.shown) for cell in header.cells)
        return {index: text for index, text in enumerate(headings) if text and index not in self._own_indexes}

    def _bad_split(self, row: SheetRow) -> str | None:
        if not self.delimiter:
            return None
        # Most rows are on one line, and need no search for line breaks.
        return self._overflow(row) or (self._swallowed_rows(row, self.delimiter) if row.spans_lines else None)

    def _overflow(self, row: SheetRow) -> str | None:
        """An unquoted delimiter pushes text past the last required column. Surplus delimiters alone do not."""
        width = len(self.headings)
        if len(row.cells) <= width or all(map(is_blank, row.cells[max(self._required) + 1 :])):
            return None
        if self.may_end_rows_with_delimiter and list(row.cells[width:]) == [""]:
            return None
        mark = "a tab" if self.delimiter == "\t" else f"'{self.delimiter}'"
        return (
            f"it has {len(row.cells)} cells but the header has {width}; put double quotes around a cell that contains "
            f"{mark} and double the quotes inside it, or remove the surplus cells"
        )

    def _swallowed_rows(self, row: SheetRow, delimiter: str) -> str | None:
        """Two stray quotes make one cell of the end of a row, any rows between, and the start of a later one."""
        for index, cell in enumerate(row.cells):
            if isinstance(cell, str) and ("\n" in cell or "\r" in cell):
                bare = _QUOTED_PHRASE.sub("", cell)
                if not self._spaced:
                    bare = bare.replace(f"{delimiter} ", "")
                first, *later = (line.count(delimiter) for line in _LINE_BREAK.split(bare))
                if first >= max(self._required) - index and max(later) >= index:
                    return (
                        f"the quote that opens {quoted(cell)} seems to take in the next row; close it, or remove the "
                        "line break from the cell"
                    )
        return None
