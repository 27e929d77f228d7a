"""An Excel 97-2003 workbook into sheets."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import DATE, Cell, Sheet, SheetRow, number_cell

# A protected .xlsx is wrapped in the same container as an .xls, in a stream of this name.
_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")


def xls_sheets(data: bytes, name: str) -> list[Sheet]:
    try:
        # Without a log file of its own, xlrd prints its remarks to standard output.
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or _ENCRYPTED_STREAM in data:
            raise InputError(f"{name} is protected by a password. Save a copy without one.") from None
        raise
    return [Sheet(_rows(book, sheet), sheet.name, hidden=bool(sheet.visibility)) for sheet in book.sheets()]


def _rows(book: Any, sheet: Any) -> Iterator[SheetRow]:
    for number, row in enumerate(sheet.get_rows(), start=1):
        cells = [_value(book, cell) for cell in row]
        if any(cells):
            yield SheetRow(number, number, cells)


def _value(book: Any, cell: Any) -> Cell:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return number_cell(cell.value, (style and style.format_str) or "General")
        case xlrd.XL_CELL_DATE:
            return DATE
        case xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        case _:
            return str(cell.value)
