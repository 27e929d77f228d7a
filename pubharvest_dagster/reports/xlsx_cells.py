"""Batches of rows as a worksheet's XML.

Arrow puts the cells together a column at a time. The workbook libraries make Python calls for each cell, which takes
minutes for the People report of a large roster.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from string import ascii_uppercase

import pyarrow as pa
import pyarrow.compute as pc

# Excel's limit, in UTF-16 units.
LONGEST_CELL = 32_767

# What XML cannot hold is written as `_x0001_`, and so is the underscore of any text that would read like that.
_NOT_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff"
_NEEDS_CODE = re.compile(f"[{_NOT_XML}]|_(?=x[0-9A-Fa-f]{{4}}[_{_NOT_XML}])")
_MAY_NEED_CODE = f"[{_NOT_XML}]|_x"
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
_DAYS_BEFORE_1970 = 25_569
_MICROSECONDS_A_DAY = 86_400e6


def rows_xml(batches: Iterable[pa.RecordBatch], continued: Mapping[str, int]) -> Iterator[bytes]:
    """The rows below the header. `continued` gives the number of cells for the columns that need more than one."""
    first = 2
    for batch in batches:
        numbers = pa.array(range(first, first + len(batch))).cast(pa.string())
        first += len(batch)
        cells = [_cells(values, index, numbers) for index, values in enumerate(_columns(batch, continued))]
        rows = pc.binary_join_element_wise('<row r="', numbers, '">', *cells, "</row>", "", null_handling="skip")
        yield b"".join(rows.cast(pa.binary()).to_pylist())


def pieces(text: str) -> list[str]:
    """The text in pieces that each fit a cell, cut between characters."""
    found = []
    while text:
        found.append(text[:LONGEST_CELL].encode("utf-16-le")[: 2 * LONGEST_CELL].decode("utf-16-le", "ignore"))
        text = text[len(found[-1]) :]
    return found


def column_letters(index: int) -> str:
    """0 is A, and 26 is AA."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + ascii_uppercase[index % 26]


def _columns(batch: pa.RecordBatch, continued: Mapping[str, int]) -> list[pa.Array]:
    """Further pieces go after the last column, so that every other column keeps its place."""
    columns = list(batch.columns)
    for name, count in continued.items():
        cut = [pieces(text or "") for text in batch[name].to_pylist()]
        first, *further = (
            pa.array([found[index] if index < len(found) else None for found in cut], pa.string())
            for index in range(count)
        )
        columns[batch.schema.get_field_index(name)] = first
        columns += further
    return columns


def _cells(values: pa.Array, index: int, row_numbers: pa.Array) -> pa.Array:
    """Null for a null. `s` is a place among the `cellXfs` of styles.xml. An inline string is never a formula."""
    if pa.types.is_string(values.type):
        content = '" s="1" t="inlineStr"><is><t xml:space="preserve">', _escaped(values), "</t></is></c>"
    elif pa.types.is_timestamp(values.type):
        days = pc.add(pc.divide(values.cast(pa.int64()), _MICROSECONDS_A_DAY), _DAYS_BEFORE_1970)
        content = '" s="2"><v>', days.cast(pa.string()), "</v></c>"
    else:
        content = '"><v>', values.cast(pa.string()), "</v></c>"
    return pc.binary_join_element_wise(f'<c r="{column_letters(index)}', row_numbers, *content, "")


def _escaped(texts: pa.Array) -> pa.Array:
    if pc.any(pc.match_substring_regex(texts, _MAY_NEED_CODE)).as_py():
        coded = [text and _NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text) for text in texts.to_pylist()]
        texts = pa.array(coded, pa.string())
    for character, entity in _ENTITIES.items():
        texts = pc.replace_substring(texts, character, entity)
    return texts
