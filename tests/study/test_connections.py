"""An engine that is kept for the next connection carries nothing over, and holds no file."""

import duckdb
import pytest

from pubharvest_dagster.io import connections
from pubharvest_dagster.io.connections import memory_connection, read_connection, write_transaction
from tests.support.studies import TestStudy, person

STATE = (
    "SELECT name, value FROM duckdb_settings() WHERE name != 'temp_directory' ORDER BY name",
    "SELECT current_database()",
    "SHOW DATABASES",
    "SHOW ALL TABLES",
    "SELECT schema_name FROM duckdb_schemas() ORDER BY ALL",
)


@pytest.fixture(autouse=True)
def _every_engine_is_kept(monkeypatch):
    connections._close_idle_engines()
    monkeypatch.setattr(connections, "_BRIEF_SECONDS", 600)


def state():
    with memory_connection() as connection:
        return [connection.execute(query).fetchall() for query in STATE]


def test_nothing_is_carried_over(tmp_path):
    fresh = state()
    (engine,) = connections._idle_engines
    with write_transaction(tmp_path / "a.duckdb") as connection:
        connection.execute("CREATE TABLE kept AS SELECT 1")
    with read_connection(tmp_path / "a.duckdb") as connection:
        connection.execute("USE memory; CREATE SCHEMA s; CREATE TABLE t (a INT); CREATE TEMP TABLE u (a INT)")
        connection.execute("RESET memory_limit; SET threads = 7; SET disabled_optimizers = 'join_order'")
    assert state() == fresh
    assert connections._idle_engines == [engine]


def test_the_file_is_whole_and_free_after_a_write_and_a_failed_one_leaves_nothing(tmp_path):
    path = tmp_path / "a.duckdb"
    with write_transaction(path) as connection:
        connection.execute("CREATE TABLE kept AS SELECT 1")
    assert not path.with_suffix(".duckdb.wal").exists()
    with pytest.raises(duckdb.CatalogException), write_transaction(path) as connection:
        connection.execute("DELETE FROM kept; FROM missing")
    with duckdb.connect(path) as other:
        assert other.execute("FROM kept").fetchall() == [(1,)]


def test_a_process_that_ends_with_an_idle_engine_prints_nothing_more(tmp_path):
    with TestStudy.create(tmp_path, person("A", "ames a")).start("sql", "SELECT 1 AS n") as process:
        assert (process.communicate()[0], process.returncode) == ("n\n1\n", 0)
