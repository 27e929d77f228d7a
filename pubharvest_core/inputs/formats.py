"""Telling a file's format by its content, whatever its name ends in."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import Sheet, SheetRow
from pubharvest_core.inputs.decoding import decode
from pubharvest_core.inputs.delimited import text_sheets
from pubharvest_core.inputs.findings import Findings
from pubharvest_core.inputs.limits import MAX_FILE_BYTES

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
# The container of Excel 5 to 2003, and the bare streams that older versions and some libraries write.
_XLS = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08")
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"<stata_dta>": "a Stata data set",
    b"PAR1": "a Parquet file",
    b"{\\rtf": "a rich text document",
}
_MARKUP = re.compile(r"\s*(?:<(?:[!?]|(?:html|head|body|meta|table|style|div|workbook)\b)|MIME-Version:)", re.I)


def read_sheets(data: bytes, findings: Findings) -> list[Sheet]:
    name = findings.name
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than {MAX_FILE_BYTES // 2**20} MiB. Remove the columns that are unused.")
    if data.startswith(_ZIP + _XLS):
        return _workbook_sheets(data, name)
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}, which cannot be read. Save the table as .xlsx or CSV.")
    text = decode(data, findings)
    if _MARKUP.match(text):
        raise InputError(f"{name} is an HTML or XML page, not a table. Open it in Excel and save it as .xlsx or CSV.")
    return text_sheets(text, name)


def _workbook_sheets(data: bytes, name: str) -> list[Sheet]:
    # Imported here because the libraries behind them are slow to load.
    if data.startswith(_ZIP):
        from pubharvest_core.inputs.xlsx import xlsx_sheets as sheets_of
    else:
        from pubharvest_core.inputs.xls import xls_sheets as sheets_of

    with _damage_explained(name):
        return [sheet._replace(rows=_guarded(sheet.rows, name)) for sheet in sheets_of(data, name)]


def _guarded(rows: Iterator[SheetRow], name: str) -> Iterator[SheetRow]:
    with _damage_explained(name):
        yield from rows


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    """On a damaged file the workbook libraries raise nearly any kind of exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or is not an Excel workbook. Open it in Excel and save it again as .xlsx or CSV."
        ) from error
