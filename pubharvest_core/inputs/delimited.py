"""Delimited text into rows.

The `csv` module is not used because queries are full of quotes. Given the hand-typed cell `"smith j"[au]` it either
drops the quotes or stops, and given an unclosed quote it takes the following rows into the cell. Here a cell counts
as quoted only if its closing quote ends it. Any other cell is taken as it stands.
"""

import re
from collections.abc import Iterator

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import Sheet, SheetRow
from pubharvest_core.inputs.limits import MAX_COLUMNS, MAX_ROWS

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)


def text_sheets(text: str, name: str) -> list[Sheet]:
    """The text as each possible delimiter splits it. The right one is that under which the header appears."""
    if declared := _SEP_LINE.match(text):
        # Excel hides this line, so it is a line but not a row.
        return [Sheet(_rows(text, declared.end(), declared[1], name), delimiter=declared[1])]
    return [Sheet(_rows(text, 0, delimiter, name), delimiter=delimiter) for delimiter in _DELIMITERS]


def _rows(text: str, start: int, delimiter: str, name: str) -> Iterator[SheetRow]:
    mark = re.escape(delimiter)
    padding = "" if delimiter == " " else "[ \u00a0]*+"
    # A run of cells without quotes, then one cell of either kind, then what ends that cell.
    pattern = re.compile(
        rf'(?:([^"\r\n]{{0,4096}}){mark})?'
        rf'(?:{padding}"([^"]*+(?:""[^"]*+)*+)"{padding}|([^{mark}\r\n]*+))'
        rf"({mark}|\r{{0,2}}\n|\r|\Z)"
    )
    number, line, inner_breaks = 1, 2 if start else 1, 0
    cells: list[str] = []
    for match in pattern.finditer(text, start):
        run, in_quotes, bare, end = match.groups()
        if run is not None:
            cells += run.split(delimiter)
        if in_quotes is None:
            cells.append(bare)
        else:
            cells.append(in_quotes.replace('""', '"'))
            inner_breaks += in_quotes.count("\n") or in_quotes.count("\r")
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{name} has over {MAX_COLUMNS:,} columns in row {number}. Remove those that are unused.")
        if end == delimiter:
            continue
        if number > MAX_ROWS and match[0]:
            raise InputError(f"{name} has more than {MAX_ROWS:,} rows, counting empty ones. Remove those not needed.")
        if any(cells):
            yield SheetRow(number, line, cells, inner_breaks > 0)
        number, line, inner_breaks, cells = number + 1, line + inner_breaks + 1, 0, []
