"""Opening the study's database. A connection is held briefly, and never across a request.

A database that is new, or that an earlier release wrote, is brought up to date before anyone reads it.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol

import duckdb

from pubharvest_core.counting.verdicts import RULES_VERSION
from pubharvest_core.errors import PubharvestError
from pubharvest_core.schema import quote_name
from pubharvest_dagster.io.connections import Connection, read_connection, write_transaction
from pubharvest_dagster.io.migrations import latest_format, migrate, refuse_newer_format
from pubharvest_dagster.study.database.migrations import MIGRATIONS
from pubharvest_dagster.study.database.rows import fact, set_fact, store_sql
from pubharvest_dagster.study.database.tables import STORED_TABLES
from pubharvest_dagster.study.folder import refuse_if_frozen


class Store(Protocol):
    """How the work of a run reaches the database. Dagster's resource is one."""

    def get_connection(self) -> AbstractContextManager[Connection]:
        """One transaction."""

    def get_read_connection(self) -> AbstractContextManager[Connection]: ...


class FileStore(NamedTuple):
    """For work outside a run of Dagster's."""

    path: Path

    def get_connection(self) -> AbstractContextManager[Connection]:
        return writing(self.path)

    def get_read_connection(self) -> AbstractContextManager[Connection]:
        return reading(self.path)


@contextmanager
def reading(path: Path) -> Iterator[Connection]:
    if path.exists():
        with read_connection(path) as connection:
            if _is_current(connection, path):
                yield connection
                return
    _bring_up_to_date(path)
    with read_connection(path) as connection:
        yield connection


@contextmanager
def writing(path: Path) -> Iterator[Connection]:
    """One transaction."""
    refuse_if_frozen(path.parent)
    with write_transaction(path) as connection:
        if _is_current(connection, path):
            yield connection
            return
    _bring_up_to_date(path)
    with write_transaction(path) as connection:
        yield connection


def empty_tables(path: Path) -> None:
    """Tables of the user's own, made with another client, stay."""
    with writing(path) as connection:
        for table in STORED_TABLES:
            connection.execute(f"DELETE FROM {quote_name(table.name)}")
        _stamp_as_current(connection)


def _is_current(connection: Connection, path: Path) -> bool:
    if _stored_format(connection, path) != latest_format(MIGRATIONS):
        return False
    if (fact(connection, "rules_version") or 1) > RULES_VERSION:
        raise PubharvestError(f"{path} was counted by a newer pubharvest. Upgrade pubharvest to open it.")
    return True


def _stored_format(connection: Connection, path: Path) -> int | None:
    """None for a database with nothing in it."""
    # Not SHOW TABLES, which is slower, at every connection.
    if not connection.execute("FROM duckdb_tables() WHERE database_name = current_database() LIMIT 1").fetchall():
        return None
    try:
        found: int | None = fact(connection, "format_version")
    except (duckdb.CatalogException, duckdb.BinderException):
        found = None
    if found is None:
        raise PubharvestError(f"{path} is not a pubharvest database. Move it away, and a new one is made.")
    refuse_newer_format(path, found, latest_format(MIGRATIONS))
    return found


def _stamp_as_current(connection: Connection) -> None:
    connection.execute(store_sql("views"))
    set_fact(connection, "format_version", latest_format(MIGRATIONS))
    set_fact(connection, "rules_version", RULES_VERSION)


def _bring_up_to_date(path: Path) -> None:
    refuse_if_frozen(path.parent)
    with write_transaction(path) as connection:
        if _stored_format(connection, path) is None:
            for table in STORED_TABLES:
                connection.execute(table.ddl)
            _stamp_as_current(connection)
            return

    def stored_format() -> int:
        with read_connection(path) as connection:
            return int(fact(connection, "format_version"))

    @contextmanager
    def transaction(number: int) -> Iterator[Connection]:
        with write_transaction(path) as connection:
            yield connection
            # The views are declared for the latest tables only.
            if number == latest_format(MIGRATIONS):
                connection.execute(store_sql("views"))
            set_fact(connection, "format_version", number)

    migrate(path, MIGRATIONS, stored_format, transaction)
