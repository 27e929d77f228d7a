"""Tables declared once: name, columns, types and meanings.

A row is a NamedTuple whose fields are `Annotated[type, "meaning"]`. DDL, Arrow schemas, the data dictionary and
Dagster's column metadata are all derived from such declarations.
"""

import functools
import inspect
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from types import NoneType, UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

_SQL_SCALARS: dict[type, str] = {
    str: "VARCHAR",
    int: "BIGINT",
    float: "DOUBLE",
    Decimal: "DECIMAL(38, 20)",
    bool: "BOOLEAN",
    bytes: "BLOB",
    date: "DATE",
    datetime: "TIMESTAMP",
}


class Column(NamedTuple):
    """`type` is a scalar type, a row class (a struct) or `tuple[X, ...]` (a list)."""

    name: str
    type: Any
    meaning: str

    @property
    def sql_type(self) -> str:
        return _sql_type(self.type)


class Table(NamedTuple):
    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def ddl(self) -> str:
        """Keys are documented, not declared: DuckDB would keep an index of each in memory."""
        columns = ", ".join(f"{quote_name(column.name)} {column.sql_type}" for column in self.columns)
        return f"CREATE TABLE {quote_name(self.name)} ({columns})"


def table_of(name: str, row: type, key: tuple[str, ...] = ()) -> Table:
    return Table(name, inspect.getdoc(row) or "", columns_of(row), key)


@functools.cache
def columns_of(row: type) -> tuple[Column, ...]:
    columns = []
    for name, hint in get_type_hints(row, include_extras=True).items():
        declared, meaning = get_args(hint)
        columns.append(Column(name, _without_none(declared), meaning))
    return tuple(columns)


def item_type(declared: Any) -> Any | None:
    """The X of `tuple[X, ...]`, or None for any other type."""
    return _without_none(get_args(declared)[0]) if get_origin(declared) is tuple else None


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def distinct_names(names: Sequence[str]) -> list[str]:
    """A repeated name gets `_2`, `_3` and so on. As in SQL, case makes no difference."""
    taken, seen, chosen = {name.lower() for name in names}, set[str](), []
    for name in names:
        free, number = name, 1
        while free.lower() in (seen if number == 1 else taken):
            number += 1
            free = f"{name}_{number}"
        seen.add(name.lower())
        taken.add(free.lower())
        chosen.append(free)
    return chosen


def _without_none(declared: Any) -> Any:
    """Every column may be null."""
    if get_origin(declared) is UnionType:
        (declared,) = (option for option in get_args(declared) if option is not NoneType)
    return declared


def _sql_type(declared: Any) -> str:
    if item := item_type(declared):
        return f"{_sql_type(item)}[]"
    if declared in _SQL_SCALARS:
        return _SQL_SCALARS[declared]
    return f"STRUCT({', '.join(f'{quote_name(field.name)} {field.sql_type}' for field in columns_of(declared))})"
