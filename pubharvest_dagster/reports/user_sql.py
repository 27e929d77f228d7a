"""A user's own query, over the study, the mirror and the archive at once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import duckdb

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.schema import Column, Table, distinct_names, quote_name
from pubharvest_dagster.archive.tables import create_views as create_archive_views
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.files import replacing
from pubharvest_dagster.mirror.snapshot import create_views as create_mirror_views
from pubharvest_dagster.study.folder import Study

log = logging.getLogger(__name__)

# A PIVOT is a MULTI statement.
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)
# The largest whole number that each format holds exactly. Excel keeps 15 digits.
_LARGEST = {"csv": 2**63 - 1, "parquet": 2**63 - 1, "xlsx": 10**15 - 1, "dta": 2**53 - 1}


@contextmanager
def run_query(
    connection: Connection, study: Study, query: str
) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """Yields the column names and the rows, with each value as DuckDB prints it."""
    with _result_of(connection, study, query) as result:
        rows = result.project("COLUMNS(*)::VARCHAR").iter_rows()
        # Most errors come with the first row, and should come before the header is printed.
        first_row = list(islice(rows, 1))
        yield result.columns, chain(first_row, rows)


def write_query(connection: Connection, study: Study, query: str, suffix: str, path: Path) -> None:
    """Through the reports' writer of that format. The file is replaced whole, or not at all."""
    # Imported late, so that a printed answer does not wait for Arrow.
    from pubharvest_dagster.reports.catalog import rows_of
    from pubharvest_dagster.reports.formats import FORMAT_WRITERS

    with _result_of(connection, study, query) as result:
        names = distinct_names(result.columns)
        numbered = result.project(", ".join(f"#{place} AS c{place}" for place in range(1, len(names) + 1)))
        numbered.query("asked", "CREATE TEMP TABLE answer AS FROM asked")
        columns, values = [], []
        for place, (name, sql_type) in enumerate(zip(names, result.types, strict=True), start=1):
            kind, value = _portable(connection, f"c{place}", name, sql_type.id, suffix)
            columns.append(Column(name, kind, "A column of the query."))
            values.append(f"{value} AS {quote_name(name)}")
        table = Table("query", query, tuple(columns))
        connection.execute(f"CREATE TEMP TABLE {rows_of(table)} AS SELECT {', '.join(values)} FROM answer")
        with replacing(path) as draft:
            FORMAT_WRITERS[suffix](connection, table, draft)


def _portable(connection: Connection, column: str, name: str, sql_type: str, suffix: str) -> tuple[type | None, str]:
    """The type that the column of `answer` has in this format, and the SQL for it. No digit is lost silently."""

    def has_any(condition: str) -> bool:
        return bool(connection.execute(f"FROM answer WHERE {condition} LIMIT 1").fetchall())

    # A sum is a HUGEINT, which Parquet would round.
    if suffix == "parquet" and "hugeint" not in sql_type:
        return None, column
    if sql_type.endswith(("int", "integer")) or sql_type == "boolean":
        if not has_any(f"{column}::HUGEINT NOT BETWEEN -{_LARGEST[suffix]} AND {_LARGEST[suffix]}"):
            return int, f"{column}::BIGINT"
        log.warning("%s has numbers with more digits than this format keeps, so it is written as text.", name)
    elif sql_type in ("float", "double", "decimal"):
        if has_any(f"NOT isfinite({column}::DOUBLE)"):
            log.warning("%s has infinite or undefined values, as from a division by 0. They are left empty.", name)
        return float, f"if(isfinite({column}::DOUBLE), {column}::VARCHAR::DOUBLE, NULL)"
    elif sql_type.startswith(("date", "timestamp")) and not has_any(f"NOT isfinite({column})"):
        return (date, column) if sql_type == "date" else (datetime, f"{column}::TIMESTAMP")
    return str, f"{column}::VARCHAR"


@contextmanager
def _result_of(connection: Connection, study: Study, query: str) -> Iterator[duckdb.DuckDBPyRelation]:
    _add_views(connection, study)
    try:
        statements = connection.extract_statements(query)
        result = connection.sql(query) if statements and all(part.type in _READING for part in statements) else None
        if result is None:
            raise InputError("`pubharvest sql` only reads: give it a query, such as SELECT * FROM People.")
        yield result
    except duckdb.Error as error:
        raise InputError(f"The query failed. {error}") from None


def _add_views(connection: Connection, study: Study) -> None:
    """A bare name is looked for in the study, then in the schemas `mirror` and `pmc`."""
    connection.execute("RESET memory_limit; RESET threads; USE memory; CREATE SCHEMA mirror; CREATE SCHEMA pmc")
    for create, folder, schema in (
        (create_mirror_views, study.mirror_folder, "mirror"),
        (create_archive_views, study.archive_folder, "pmc"),
    ):
        try:
            create(connection, folder, schema)
        except PubharvestError as error:
            log.warning("The schema %s is left empty. %s", schema, error)
    connection.execute("SET search_path = 'stored.main,memory.mirror,memory.pmc'")
