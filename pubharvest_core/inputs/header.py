"""Finding a table in a file: its sheet, its header row, its columns, and any of its rows that stand elsewhere."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import chain, islice
from typing import NamedTuple

from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.inputs.cells import Cell, Number, Sheet, SheetRow, tidy
from pubharvest_core.inputs.findings import Findings
from pubharvest_core.inputs.limits import MAX_HEADER_ROW
from pubharvest_core.prose import quoted, some_of

_LONGEST_HEADING = 100
_HEADINGS_SHOWN = 15
_SHORT_HEADING = 6
# One wrong letter in eight gives 0.875, and `positiontype` for `position` 0.8.
_LIKENESS = 0.82


class Layout(NamedTuple):
    """The columns of one kind of table. The patterns match the keys of headings, as `heading_key` gives them."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, str] = {}
    # Headings that are not read, though a user may expect it. They draw a warning.
    lookalikes: re.Pattern[str] | None = None
    # Optional columns that are also read under a misspelt heading, or under one that matches the column's pattern.
    near_misses: Mapping[str, str] = {}
    # Whether a row's filled cells, in lower case and in any order, look like a row of this table.
    is_entry: Callable[[Sequence[str]], bool] | None = None
    # The columns by which a row on another sheet is known to repeat one of the table.
    key: tuple[str, ...] = ()
    # The same as `is_entry`, for the cells beside a new id of the table's form. That is less sure, so it only warns.
    is_entry_beside_id: Callable[[Sequence[str]], bool] | None = None
    # What other people's tables call a column, the likeliest first. One is taken only if the column is not there.
    synonyms: Mapping[str, Sequence[str]] = {}


class NoHeaderError(InputError):
    """`columns` are those that the likeliest row has."""

    def __init__(self, message: str, columns: Iterable[str]) -> None:
        super().__init__(message)
        self.columns = set(columns)


class Header(NamedTuple):
    """`sheet.rows` goes on from the row after the header. `places` gives the indexes at which each column stands.

    `borrowed` gives those of the columns that are there only under a synonym.
    """

    sheet: Sheet
    row: SheetRow
    places: dict[str, list[int]]
    borrowed: dict[str, int]

    @property
    def rank(self) -> tuple[int, int]:
        return len(self.places), len(self.borrowed)

    @property
    def headings(self) -> list[str]:
        return [tidy(cell) if isinstance(cell, str) else "?" for cell in self.row.cells]


def heading_key(heading: str) -> str:
    """`JOURNAL_TITLE`, `Journal Title` and `journaltitle` are one heading."""
    return "".join(words(unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING])))


def is_misspelling(key: str, proper: str) -> bool:
    """Whether `key` is `proper` or a slip for it. A short word allows less: `nmae2` is a slip, and `game2` is not."""
    if key[:1] != proper[:1] or re.sub(r"\D", "", key).lstrip("0") != re.sub(r"\D", "", proper):
        return False
    if len(proper) <= _SHORT_HEADING and not set(key) <= set(proper + "s0"):
        return False
    return SequenceMatcher(None, key, proper).ratio() > _LIKENESS or sorted(key) == sorted(proper)


def find_header(sheets: list[Sheet], layout: Layout, findings: Findings) -> Header:
    candidates = [header for sheet in sheets if (header := _best_row(sheet, layout))]
    if not candidates:
        raise NoHeaderError(f"{findings.name} is empty. It needs a header row with {', '.join(layout.required)}.", ())
    complete = [header for header in candidates if not _missing(header, layout)]
    if not complete:
        nearest = max(candidates, key=lambda header: (header.rank, len(header.row.cells)))
        raise NoHeaderError(_no_header(nearest, layout, findings.name), [*nearest.places, *nearest.borrowed])
    exact = [header for header in complete if header.borrowed.keys().isdisjoint(layout.required)]
    header = _choose(exact or complete, findings)
    for column, indexes in header.places.items():
        if len(indexes) > 1:
            raise InputError(
                f"{findings.name} has {column} more than once in its header, in columns "
                f"{' and '.join(str(index + 1) for index in indexes[:_HEADINGS_SHOWN])} of row {header.row.number}. "
                "Remove or rename all but one."
            )
    _read_near_misses(header, layout, findings)
    return header


def _read_near_misses(header: Header, layout: Layout, findings: Findings) -> None:
    """Adds to `header.places` the optional columns whose headings are nearly right, and warns of the doubtful rest."""
    headings = header.headings
    taken = {index for indexes in header.places.values() for index in indexes}
    unread = {index: heading_key(heading) for index, heading in enumerate(headings) if index not in taken}
    doubtful = {index for index, key in unread.items() if layout.lookalikes and layout.lookalikes.fullmatch(key)}
    for column, pattern in layout.near_misses.items():
        proper = heading_key(column)
        near = [index for index, key in unread.items() if re.fullmatch(pattern, key) or is_misspelling(key, proper)]
        shown = " and ".join(quoted(headings[index]) for index in near[:_HEADINGS_SHOWN])
        if column in header.places:
            doubtful.update(near)
        elif len(near) > 1:
            raise InputError(
                f"{findings.name} has {shown} in row {header.row.number}, and each could mean {column}. "
                f"Head the right one {column}."
            )
        elif near:
            header.places[column] = near
            header.borrowed.pop(column, None)
            doubtful.discard(near[0])
            findings.note(f"the column {shown} was read as {column}. Head it {column}, or rename it if that is wrong")
    if doubtful := doubtful.difference(header.borrowed.values()):
        shown = some_of([quoted(headings[index]) for index in sorted(doubtful)], _HEADINGS_SHOWN)
        read = ", ".join(layout.required + layout.optional)
        findings.note(f"nothing is read from {shown}. The columns that are read are {read}")


def _best_row(sheet: Sheet, layout: Layout) -> Header | None:
    """The first row with every required column, or else the one that comes nearest."""
    columns = {heading_key(column): column for column in layout.required + layout.optional}
    columns |= {heading_key(alias): column for alias, column in layout.aliases.items()}
    best = None
    for row in islice(sheet.rows, MAX_HEADER_ROW):
        header = Header(sheet, row, {}, {})
        for index, cell in enumerate(row.cells):
            if cell and isinstance(cell, str) and (column := columns.get(heading_key(cell))):
                header.places.setdefault(column, []).append(index)
        _borrow(header, layout)
        if not _missing(header, layout):
            return header
        if any(header.headings) and (best is None or header.rank > best.rank):
            best = header
    return best


def _borrow(header: Header, layout: Layout) -> None:
    keys = [heading_key(heading) for heading in header.headings] if layout.synonyms else []
    for column, patterns in layout.synonyms.items():
        found = (index for pattern in patterns for index, key in enumerate(keys) if re.fullmatch(pattern, key))
        if column not in header.places and (index := next(found, None)) is not None:
            header.borrowed[column] = index


def _missing(header: Header, layout: Layout) -> list[str]:
    return [column for column in layout.required if column not in header.places and column not in header.borrowed]


def _choose(complete: list[Header], findings: Findings) -> Header:
    if complete[0].sheet.delimiter and any(len(header.row.cells) == 1 for header in complete):
        # A single column is there under any delimiter, and a comma in it is most likely that of `Smith, John`.
        complete = [max(complete, key=lambda header: (len(header.row.cells), header.sheet.delimiter == "\t"))]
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
    place = f"Row {nearest.row.number}{sheet}" if nearest.row.number else "The data set"
    return (
        f"{name} has no column headed {' or '.join(_missing(nearest, layout))}. {place} has "
        f"{some_of(headings, _HEADINGS_SHOWN)}. One of the first {MAX_HEADER_ROW} rows must be a header "
        f"with {', '.join(layout.required)}."
    )


class OtherSheets:
    """Finds rows of the table on a sheet that is not read because its header is missing or misspelt.

    Rows can be read only once. So this keeps the first rows of each sheet, and `find_header` must be given `sheets`.
    """

    def __init__(self, sheets: list[Sheet], layout: Layout) -> None:
        self._layout = layout
        self._tops: list[tuple[Sheet, list[SheetRow]]] = []
        self._keys: defaultdict[str, list[set[str]]] = defaultdict(list)
        self._ids: set[str] = set()
        self.sheets = list(sheets)
        for index, sheet in enumerate(sheets):
            if layout.is_entry and len(sheets) > 1 and not sheet.delimiter and not sheet.hidden:
                top = list(islice(sheet.rows, MAX_HEADER_ROW))
                self._tops.append((sheet, top))
                self.sheets[index] = sheet._replace(rows=chain(top, sheet.rows))

    def record(self, key: Iterable[Cell]) -> None:
        """Remembers a row that was read. A sheet of covariates or older queries may repeat it, and nothing is lost."""
        if self._tops and (texts := _texts(key)):
            self._keys[max(texts, key=len)].append(set(texts))
            self._ids.add(texts[0])

    def check(self, read: Sheet, findings: Findings) -> None:
        for sheet, top in self._tops:
            if sheet.title != read.title:
                self._check(sheet, top, read, findings)

    def _check(self, sheet: Sheet, top: list[SheetRow], read: Sheet, findings: Findings) -> None:
        first = next((index for index, row in enumerate(top) if self._is_entry(row)), None)
        is_lost = self._has_new_id() if first is None else lambda row: self._is_entry(row) and not self._is_known(row)
        if first is None and not self._layout.is_entry_beside_id:
            return
        lost = next(filter(is_lost, top if first is None else chain(top, sheet.rows)), None)
        if lost is None:
            return
        required = self._layout.required
        problem = (
            f"row {lost.number} of sheet {quoted(sheet.title or '')} looks like part of the table, but that sheet has "
            f"no header with {', '.join(required)}, and is not read. Move its rows to sheet "
            f"{quoted(read.title or '')}, or hide the sheet if they are not wanted"
        )
        # A sheet with quite another header is more likely a table of its own, such as a list of candidates.
        above = [[heading_key(text) for text in texts] for row in top[:first] if len(texts := _texts(row.cells)) > 1]
        matches = [sum(any(is_misspelling(k, heading_key(c)) for k in keys) for c in required) for keys in above]
        if first is not None and (not above or max(matches) >= len(required) - 1):
            raise InputError(f"{findings.name}: {problem}.")
        findings.note(problem)

    def _is_entry(self, row: SheetRow) -> bool:
        texts = _texts(row.cells)
        # A row that names a column is a header, or a line of a codebook.
        names_column = not {column.lower() for column in self._layout.required}.isdisjoint(texts)
        is_entry = self._layout.is_entry
        return bool(is_entry and len(texts) >= len(self._layout.required) and not names_column and is_entry(texts))

    def _has_new_id(self) -> Callable[[SheetRow], bool]:
        forms = {_form(text) for text in self._ids}

        def is_lost(row: SheetRow) -> bool:
            texts, is_entry = _texts(row.cells), self._layout.is_entry_beside_id
            if len(self._layout.key) == 1:  # the table has no ids
                return bool(is_entry and self._ids.isdisjoint(texts) and is_entry(texts))
            rest = [text for text in texts if _form(text) not in forms]
            return bool(is_entry and len(rest) < len(texts) and self._ids.isdisjoint(texts) and is_entry(rest))

        return is_lost

    def _is_known(self, row: SheetRow) -> bool:
        texts = set(_texts(row.cells))
        return any(key <= texts for text in texts for key in self._keys.get(text, ()))


def _form(text: str) -> str:
    """`A007` and `A12` are ids of one form."""
    return re.sub("[0-9]+", "0", text)


def _texts(cells: Iterable[Cell]) -> Sequence[str]:
    shown = (cell.shown if isinstance(cell, Number) else cell for cell in cells)
    return [text for cell in shown if isinstance(cell, str) and (text := tidy(cell).lower())]
