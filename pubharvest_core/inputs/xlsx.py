"""An .xlsx workbook into sheets, streamed so that a long one is never held whole."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from functools import cache
from itertools import islice
from typing import Any

import openpyxl

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import DATE, UNCALCULATED, Cell, Sheet, SheetRow, number_cell
from pubharvest_core.inputs.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    MAX_UNPACKED_RATIO,
    UNPACKED_BYTES_ALWAYS_ALLOWED,
)

_OTHER_ARCHIVES = {
    "xl/workbook.bin": "an Excel binary workbook (.xlsb)",
    "content.xml": "an OpenDocument file (.ods)",
    "Index/Document.iwa": "a Numbers file",
    "word/document.xml": "a Word document",
}
# Excel writes a control character, such as the carriage return of a line break, as `_x000D_`.
_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_BATCH_ROWS = 64
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def xlsx_sheets(data: bytes, name: str) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_archive(archive, len(data), name)
        # Libraries that cannot calculate store 0 for each formula, and ask Excel to calculate on opening.
        placeholders = "xl/workbook.xml" in archive.namelist() and bool(
            _NEVER_CALCULATED.search(archive.read("xl/workbook.xml"))
        )
    # openpyxl gives formulas or their results, not both. The second reading starts only if there is a formula.
    results = cache(lambda: _open(data, results=True))
    sheets = _open(data, results=False).worksheets
    if not sheets:
        raise InputError(f"{name} has no sheet that can be read. Save it as an ordinary 'Excel Workbook' or as CSV.")
    return [
        Sheet(_rows(sheet, results, placeholders, name), sheet.title, hidden=sheet.sheet_state != "visible")
        for sheet in sheets
    ]


def _check_archive(archive: zipfile.ZipFile, packed: int, name: str) -> None:
    members = set(archive.namelist())
    kind = next((kind for member, kind in _OTHER_ARCHIVES.items() if member in members), None)
    if kind or "[Content_Types].xml" not in members:
        raise InputError(f"{name} is {kind or 'a zip archive'}, which cannot be read. Save the table as .xlsx or CSV.")
    # The declared sizes can be trusted: zipfile stops reading a member at its declared size.
    unpacked = sum(member.file_size for member in archive.infolist())
    allowed = min(MAX_UNPACKED_BYTES, max(UNPACKED_BYTES_ALWAYS_ALLOWED, packed * MAX_UNPACKED_RATIO))
    if unpacked > allowed:
        raise InputError(
            f"{name} unpacks to {unpacked:,} bytes, and the limit for a workbook of its size is {allowed:,}. "
            "Copy the table to a new workbook, or save it as CSV."
        )


def _open(data: bytes, *, results: bool) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)


def _stored_rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs declare a wrong extent, and openpyxl would stop at it without a word.
    sheet.reset_dimensions()
    rows = sheet.iter_rows()
    while True:
        # openpyxl warns of features that it would lose in saving, which is no concern of a reader.
        with warnings.catch_warnings(action="ignore"):
            batch = list(islice(rows, _BATCH_ROWS))
        if not batch:
            return
        yield from batch


def _rows(sheet: Any, results: Callable[[], Any], placeholders: bool, name: str) -> Iterator[SheetRow]:
    result_rows, results_read = None, 0
    cell_count = 0
    for number, row in enumerate(_stored_rows(sheet), start=1):
        cell_count += len(row)
        if number > MAX_ROWS or len(row) > MAX_COLUMNS or cell_count > MAX_CELLS:
            raise InputError(
                f"{name} has a sheet of more than {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells, "
                "counting empty ones. Copy the table to a new workbook, or save it as CSV."
            )
        filled = [index for index, cell in enumerate(row) if cell.value is not None]
        if not filled:
            continue
        cells: list[Cell] = [""] * (filled[-1] + 1)
        for index in filled:
            cells[index] = _value(row[index])
        if formulas := [index for index in filled if row[index].data_type == "f"]:
            result_rows = result_rows or _stored_rows(results()[sheet.title])
            result_row = next(islice(result_rows, number - results_read - 1, None))
            results_read = number
            for index in formulas:
                cells[index] = _result(result_row[index], placeholders)
        if any(cells):
            yield SheetRow(number, number, cells)


def _result(cell: Any, placeholders: bool) -> Cell:
    if cell.value is None:
        return "" if cell.data_type == "str" else UNCALCULATED
    return UNCALCULATED if placeholders and cell.data_type == "n" and cell.value == 0 else _value(cell)


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), value) if "_x" in value else value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        return number_cell(value, cell.number_format)
    return DATE if isinstance(value, date | time | timedelta) else str(value)
