"""Reading and writing the study's tables: single facts, and many rows at once by way of Arrow."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from pubharvest_core.schema import Table, quote_name
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.sql import load_sql

# `status` reads facts, and importing Arrow would double its time.
if TYPE_CHECKING:
    import pyarrow as pa


def store_sql(name: str) -> str:
    return load_sql("pubharvest_dagster.study.database", name)


def fact(connection: Connection, name: str) -> Any:
    rows = connection.execute("SELECT value FROM facts WHERE name = $name", {"name": name}).fetchall()
    return json.loads(rows[0][0]) if rows else None


def set_fact(connection: Connection, name: str, value: Any) -> None:
    connection.execute("DELETE FROM facts WHERE name = $name", {"name": name})
    connection.execute("INSERT INTO facts VALUES ($name, $value)", {"name": name, "value": json.dumps(value)})


@contextmanager
def registered(connection: Connection, **tables: "pa.Table") -> Iterator[None]:
    """Let SQL within the block read these tables by their keyword."""
    for name, table in tables.items():
        connection.register(name, table)
    yield
    for name in tables:
        connection.unregister(name)


def pmid_table(pmids: Iterable[int]) -> "pa.Table":
    import pyarrow as pa

    return pa.table({"pmid": pa.array(list(pmids), pa.int64())})


def setnb_table(setnbs: Iterable[str]) -> "pa.Table":
    import pyarrow as pa

    return pa.table({"setnb": pa.array(list(setnbs), pa.string())})


def insert_rows(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    from pubharvest_dagster.io.arrow import to_arrow

    with registered(connection, new_rows=to_arrow(rows, table.columns)):
        connection.execute(f"INSERT INTO {quote_name(table.name)} FROM new_rows")


def replace_rows(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    connection.execute(f"DELETE FROM {quote_name(table.name)}")
    insert_rows(connection, table, rows)
