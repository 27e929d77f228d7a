"""Rows of nested columns as one line of bytes each, and back. Arrow does the work, a column at a time.

A value is its text. A struct is its fields with a mark between them, and a list is its items with a mark before each.
Each depth has its own mark. The marks are bytes that UTF-8 never uses, so no text needs escaping.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_NULL = b"\xff"
_MARKS = [bytes([byte]) for byte in range(0xFE, 0xF4, -1)]


def to_lines(rows: pa.RecordBatch) -> pa.Array:
    return _written(rows.to_struct_array(), 0)


def from_lines(lines: pa.Array, stored: pa.Schema, wanted: pa.Schema) -> pa.RecordBatch:
    """`wanted` may leave out columns, and fields within them. Raises `ValueError` if the lines are not `stored`'s."""
    return pa.RecordBatch.from_struct_array(_read(lines, pa.struct(stored), pa.struct(wanted), 0))


def _written(values: pa.Array, depth: int) -> pa.Array:
    if values.null_count == len(values):
        return pa.nulls(len(values), pa.binary())
    if pa.types.is_struct(values.type):
        fields = [_written(field, depth + 1) for field in values.flatten()]
        texts = pc.binary_join_element_wise(*fields, _MARKS[depth], null_handling="replace", null_replacement=_NULL)
        return pc.if_else(values.is_valid(), texts, None) if values.null_count else texts
    if pa.types.is_list(values.type):
        items = _written(values.flatten(), depth + 1)
        items = pc.binary_join_element_wise(b"", items, _MARKS[depth], null_handling="replace", null_replacement=_NULL)
        ends = values.value_lengths().fill_null(0).to_numpy().cumsum()
        return pc.binary_join(pa.ListArray.from_arrays(np.append(0, ends), items, mask=values.is_null()), b"")
    return values.cast(_plain_type(values.type)).cast(pa.string()).cast(pa.binary())


def _read(texts: pa.Array, stored: pa.DataType, wanted: pa.DataType, depth: int) -> pa.Array:
    is_null = pc.equal(texts, _NULL).fill_null(True)
    if is_null.true_count:
        texts = pc.if_else(is_null, None, texts)
    if not pa.types.is_nested(stored):
        return texts.cast(pa.string()).cast(_plain_type(stored)).cast(stored)
    split = pc.split_pattern(texts, _MARKS[depth])
    starts, parts, nulls = split.offsets.to_numpy(), split.values, is_null.to_numpy(zero_copy_only=False)
    if pa.types.is_list(stored):
        # Splitting leaves an empty part before the first mark of each list.
        items = parts.take(np.delete(np.arange(len(parts)), starts[:-1][~nulls]))
        items = _read(items, stored.value_type, wanted.value_type, depth + 1)
        return pa.ListArray.from_arrays(starts - np.append(0, (~nulls).cumsum()), items, wanted, mask=is_null)
    if (np.diff(starts)[~nulls] != stored.num_fields).any():
        raise ValueError("a row has the wrong number of fields")
    fields = []
    for field in wanted:
        place = stored.get_field_index(field.name)
        own = parts.take(pa.array(starts[:-1] + place, mask=nulls))
        fields.append(_read(own, stored[place].type, field.type, depth + 1))
    return pa.StructArray.from_arrays(fields, fields=list(wanted), mask=is_null)


def _plain_type(scalar: pa.DataType) -> pa.DataType:
    """Flags, days and times are written as whole numbers."""
    return {pa.bool_(): pa.int8(), pa.date32(): pa.int32(), pa.timestamp("us"): pa.int64()}.get(scalar, scalar)
