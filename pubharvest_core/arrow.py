"""Declared rows to Arrow tables and back."""

import functools
from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import repeat
from typing import Any, TypeVar

import pyarrow as pa

from pubharvest_core.schema import Column, columns_of, item_type

Row = TypeVar("Row", bound=tuple[Any, ...])

_SCALARS = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    Decimal: pa.decimal128(38, 20),
    bool: pa.bool_(),
    bytes: pa.binary(),
    date: pa.date32(),
    datetime: pa.timestamp("us"),
}


@functools.cache
def arrow_schema(columns: tuple[Column, ...]) -> pa.Schema:
    return pa.schema([(column.name, arrow_type(column.type)) for column in columns])


def to_arrow(rows: Sequence[tuple[Any, ...]], columns: tuple[Column, ...]) -> pa.Table:
    return pa.Table.from_struct_array(pa.array(rows, pa.struct(arrow_schema(columns))))


def from_arrow(table: pa.Table | pa.RecordBatch, row: Callable[..., Row]) -> list[Row]:
    """Rows from those of the row's columns that the table has; the others take their defaults."""
    assert isinstance(row, type)
    present, defaults = set(table.column_names), row._field_defaults  # type: ignore[attr-defined]
    fields = [
        _python_values(table[name], declared) if name in present else [defaults[name]] * len(table)
        for name, declared, *_ in columns_of(row)
    ]
    return _rows(row, fields)


def _rows(row: type, fields: list[list[Any]]) -> list[Any]:
    """A NamedTuple's own constructors are written in Python, and take several times as long."""
    return list(map(tuple.__new__, repeat(row), zip(*fields, strict=True)))


def _python_values(array: pa.Array | pa.ChunkedArray, declared: Any) -> list[Any]:
    """Column by column, which is several times as fast as going through a dict for each struct."""
    if isinstance(array, pa.ChunkedArray):
        return [value for chunk in array.chunks for value in _python_values(chunk, declared)]
    if declared is str:
        return list(array.to_numpy(zero_copy_only=False).tolist())
    if declared in _SCALARS:
        return list(array.to_pylist())
    if item := item_type(declared):
        items = _python_values(array.flatten(), item)
        ends = array.value_lengths().fill_null(0).to_numpy().cumsum().tolist()
        return [tuple(items[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
    structs = _rows(declared, [_python_values(array.field(name), kind) for name, kind, *_ in columns_of(declared)])
    if array.null_count:
        return [struct if valid else None for struct, valid in zip(structs, array.is_valid().to_pylist(), strict=True)]
    return structs


@functools.cache
def arrow_type(declared: Any) -> pa.DataType:
    if item := item_type(declared):
        return pa.list_(arrow_type(item))
    return _SCALARS[declared] if declared in _SCALARS else pa.struct(arrow_schema(columns_of(declared)))
