"""A user's own query, over the study, the mirror and the archive at once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_dagster.archive.tables import create_views as create_archive_views
from pubharvest_dagster.mirror.snapshot import create_views as create_mirror_views
from pubharvest_dagster.storage.duckdb_files import Connection
from pubharvest_dagster.store.database import reading
from pubharvest_dagster.study.folder import Study

log = logging.getLogger(__name__)

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
_ROWS_AT_ONCE = 10_000


@contextmanager
def run_query(study: Study, query: str) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """Yields the column names and the rows, with each value as DuckDB prints it."""
    with reading(study.database) as connection:
        _add_views(connection, study)
        try:
            statements = connection.extract_statements(query)
            # A PIVOT is preceded by a statement that DuckDB makes up, which has no text.
            if not statements or any(part.type not in _READING and part.query.strip() for part in statements):
                raise InputError("`pubharvest sql` only reads: give it a query, such as SELECT * FROM People.")
            result = connection.sql(query)
            as_text = result.project("COLUMNS(*)::VARCHAR")
            first_rows = as_text.fetchmany(_ROWS_AT_ONCE)
            yield result.columns, _all_rows(first_rows, as_text)
        except duckdb.Error as error:
            raise InputError(f"The query failed. {error}") from None


def _all_rows(rows: list[tuple[Any, ...]], result: duckdb.DuckDBPyRelation) -> Iterator[tuple[Any, ...]]:
    while rows:
        yield from rows
        rows = result.fetchmany(_ROWS_AT_ONCE)


def _add_views(connection: Connection, study: Study) -> None:
    """A bare name is looked for in the study, then in the schemas `mirror` and `pmc`."""
    connection.execute("RESET memory_limit; USE memory; CREATE SCHEMA mirror; CREATE SCHEMA pmc")
    for create, folder, schema in (
        (create_mirror_views, study.mirror_folder, "mirror"),
        (create_archive_views, study.archive_folder, "pmc"),
    ):
        try:
            create(connection, folder, schema)
        except PubharvestError as error:
            log.warning("The schema %s is left empty. %s", schema, error)
    connection.execute("SET search_path = 'stored.main,memory.mirror,memory.pmc'")
