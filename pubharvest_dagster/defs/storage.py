"""The storages of a study's instance: Dagster's own, but faster, and for any path.

They rest on Dagster's internals. `internals` hands them out, or the stock ones if this module cannot be imported.
"""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy
from dagster import DagsterEventType, EventLogEntry
from dagster._core.storage.event_log import schema
from dagster._core.storage.event_log.sqlite import consolidated_sqlite_event_log
from dagster._core.storage.runs.sqlite import sqlite_run_storage
from dagster._core.storage.schedules.sqlite import sqlite_schedule_storage

from pubharvest_dagster.defs.fallback import unless_dagster_has_changed

_BUSY_SECONDS = 60
_OF_ASSETS = {
    DagsterEventType.ASSET_MATERIALIZATION,
    DagsterEventType.ASSET_MATERIALIZATION_PLANNED,
    DagsterEventType.ASSET_OBSERVATION,
}
_UPDATE_ASSET: Any = schema.AssetKeyTable.update().where(
    schema.AssetKeyTable.c.asset_key == sqlalchemy.bindparam("key")
)


def _sqlite_url(base_dir: str, db_name: str) -> str:
    """Dagster puts a path into a URL as it is, and SQLAlchemy then reads `%20` in it as a space."""
    return sqlalchemy.URL.create("sqlite", database=str(Path(base_dir, f"{db_name}.db").absolute())).render_as_string()


for _module in (sqlite_run_storage, sqlite_schedule_storage, consolidated_sqlite_event_log):
    _module.create_db_conn_string = _sqlite_url  # type: ignore[attr-defined]
SqliteRunStorage = sqlite_run_storage.SqliteRunStorage
SqliteScheduleStorage = sqlite_schedule_storage.SqliteScheduleStorage


class QuickSqliteEventLogStorage(consolidated_sqlite_event_log.ConsolidatedSqliteEventLogStorage):
    """As shipped, the storage builds a new engine and asks for the table's layout at every statement, which is too
    slow for an event per person and asset."""

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._url = _sqlite_url(base_dir, "event_log")
        super().__init__(base_dir, inst_data)

    @functools.cached_property
    def _engine(self) -> sqlalchemy.Engine:
        engine = sqlalchemy.create_engine(
            self._url,
            connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False},
            max_overflow=-1,
        )
        # A power cut may then lose the last events, which the next run writes again from the study's database.
        sqlalchemy.event.listen(engine, "connect", lambda link, _: link.execute("PRAGMA synchronous = NORMAL"))
        return engine

    @functools.cached_property
    def _table_names(self) -> frozenset[str]:
        return frozenset(sqlalchemy.inspect(self._engine).get_table_names())

    @contextmanager
    def _connect(self) -> Iterator[sqlalchemy.Connection]:
        with self._engine.begin() as connection:
            yield connection

    def has_table(self, table_name: str) -> bool:
        return table_name in self._table_names or super().has_table(table_name)

    def store_event(self, event: EventLogEntry) -> None:
        self.store_event_batch([event])

    def store_event_batch(self, events: Sequence[EventLogEntry]) -> None:
        if events and all(event.dagster_event_type in _OF_ASSETS for event in events):
            with unless_dagster_has_changed("runs are recorded more slowly"):
                self._store_asset_events(events)
                return
        for event in events:
            super().store_event(event)

    def _store_asset_events(self, events: Sequence[EventLogEntry]) -> None:
        """In one transaction, with statements that are compiled once."""
        rows = list(map(self._event_to_row, events))
        with self._connect() as connection:
            connection.execute(schema.SqlEventLogStorageTable.insert(), rows)
            # SQLite has one writer at a time, so the rows' ids follow one another.
            last = connection.exec_driver_sql("SELECT last_insert_rowid()").scalar_one()
            ids = range(last - len(rows) + 1, last + 1)
            self._store_asset_event_tags(connection, events, ids)
            # An asset's own row follows the last event of each kind.
            latest = {(row["asset_key"], row["dagster_event_type"]): place for place, row in enumerate(rows)}
            assets: dict[str, dict[str, Any]] = defaultdict(dict)
            for place in sorted(latest.values()):
                assets[rows[place]["asset_key"]] |= self._get_asset_entry_values(events[place], ids[place], True)
            for key, values in assets.items():
                if not connection.execute(_UPDATE_ASSET, {**values, "key": key}).rowcount:
                    connection.execute(schema.AssetKeyTable.insert(), {**values, "asset_key": key})

    def dispose(self) -> None:
        super().dispose()  # type: ignore[no-untyped-call]
        self._engine.dispose()
