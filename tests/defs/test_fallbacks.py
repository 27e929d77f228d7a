"""A harvest where Dagster's private names have moved, or its disk is full."""

import builtins
import importlib
import sys

import pytest
import sqlalchemy

from pubharvest_dagster.defs import fallback, internals
from pubharvest_dagster.defs.instance import open_instance
from tests.support.runs import shown


@pytest.fixture
def no_fallback():
    """In place of the fixture that forbids them."""
    yield
    fallback.warn_of_change.cache_clear()


def hide_private_names(monkeypatch, stock_storages_too):
    """From pubharvest only, since Dagster itself needs them."""
    real_import, real_module = builtins.__import__, importlib.import_module

    def refuse(name):
        if name.startswith(("dagster._", "dagster_shared")):
            raise ImportError(f"No module named {name!r}")

    def guarded_import(name, importer=None, *arguments, **options):
        if (importer or {}).get("__name__", "").startswith("pubharvest"):
            refuse(name)
        return real_import(name, importer, *arguments, **options)

    class GuardedImportlib:
        @staticmethod
        def import_module(name):
            if stock_storages_too:
                refuse(name)
            return real_module(name)

    monkeypatch.setattr(builtins, "__import__", guarded_import)
    monkeypatch.setattr(internals, "importlib", GuardedImportlib)
    monkeypatch.delitem(sys.modules, "pubharvest_dagster.defs.storage", raising=False)


def reports_of(study):
    return {path.name: path.read_bytes() for path in study.opened.reports.glob("*.csv") if path.stem != "coverage"}


@pytest.mark.slow
@pytest.mark.parametrize("stock_storages_too", [False, True])
def test_without_the_private_names_a_harvest_gives_the_same(
    study, tmp_path, bell_fails, monkeypatch, stock_storages_too
):
    twin = study.copy(tmp_path / "twin")

    def harvest_both(status):
        assert "not as pubharvest expects" not in twin.run("harvest", status=status).stderr
        with monkeypatch.context() as patch:
            hide_private_names(patch, stock_storages_too)
            warnings = study.run("harvest", status=status).stderr
        fallback.warn_of_change.cache_clear()
        assert "not as pubharvest expects" in warnings
        assert ("this run is not recorded" in warnings) == stock_storages_too
        assert reports_of(study) == reports_of(twin)
        assert study.states() == twin.states()

    harvest_both(status=1)
    bell_fails()
    harvest_both(status=0)
    assert study.credited("B") == [1, 3]
    with open_instance(study.opened) as instance:
        assert bool(instance.get_runs()) != stock_storages_too


def test_no_module_needs_a_private_name_to_be_imported(monkeypatch):
    hide_private_names(monkeypatch, stock_storages_too=True)
    for name in [name for name in sys.modules if name.startswith("pubharvest_dagster.defs")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr("pubharvest_dagster.defs", sys.modules["pubharvest_dagster"].defs)
    for name in ("build", "ui"):
        importlib.import_module(f"pubharvest_dagster.defs.{name}")
    with pytest.raises(ImportError):
        importlib.import_module("pubharvest_dagster.defs.storage")


def test_if_only_the_quick_way_of_storing_is_gone_the_colours_stay_true(study, bell_fails, monkeypatch):
    monkeypatch.setattr(internals.QuickSqliteEventLogStorage, "_store_asset_events", property())
    assert "recorded more slowly" in study.run("harvest", status=1).stderr
    assert shown(study) == study.states()


@pytest.mark.slow
@pytest.mark.parametrize("spare_pages", [0, 12, 30])
def test_a_full_disk_under_dagster_is_a_sentence_and_the_harvest_resumes(study, spare_pages):
    with open_instance(study.opened) as instance, instance.event_log_storage.index_connection() as connection:
        most = connection.exec_driver_sql("PRAGMA page_count").scalar_one() + spare_pages

    def limit(link, _):
        if "event_log" in link.execute("PRAGMA database_list").fetchone()[2]:
            link.execute(f"PRAGMA max_page_count = {most}")

    sqlalchemy.event.listen(sqlalchemy.Engine, "connect", limit)
    try:
        result = study.run("harvest", status=None)
    finally:
        sqlalchemy.event.remove(sqlalchemy.Engine, "connect", limit)
    assert result.exit_code in (1, 2)
    assert f"{study.opened.dagster_home}: database or disk is full. Make room" in result.stderr
    assert not any(noise in result.stderr for noise in ("Traceback", "INSERT", "sqlalchemy"))
    study.run("harvest")
    assert shown(study) == dict.fromkeys("ABC", "harvested")
