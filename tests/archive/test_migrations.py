"""Migrations, on the archive that the first release wrote."""

import hashlib
import os
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.archive import migrations
from pubharvest_dagster.archive.holdings import Holdings
from pubharvest_dagster.archive.intake import add_paths
from pubharvest_dagster.archive.layout import STORED, Catalog, FetchAttempt, stored_format, table_file
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.migrations import Migration
from tests.archive.trial_migrations import CURRENT, STEPS
from tests.support.jats import jats

ROOT = Path(__file__).parents[2]
MARKS = {CURRENT: "", CURRENT + 1: "+a", CURRENT + 2: "+a+b"}
needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and limits on the size of files")


@pytest.fixture
def old(study):
    """With a second batch, so that a step can stop between two."""
    with zipfile.ZipFile(ROOT / "tests/release/format-1.zip") as stored:
        stored.extractall(study.folder, [name for name in stored.namelist() if name.startswith("pmc/")])
    study.add(jats(1))
    return study


def contents(archive):
    """All rows, without the marks that its format must have, and all stored files. This does not upgrade."""
    catalog = Catalog(archive, stored_format(archive))
    rows = {
        name: [row for batch in catalog.batches() for row in pq.read_table(table_file(batch, name)).to_pylist()]
        for name in STORED
    }
    for row in rows["versions"]:
        row["source"], _, marks = row["source"].rpartition(".xml")
        assert marks == MARKS[catalog.format]
    return rows, {path.name: hashlib.sha256(path.read_bytes()).digest() for path in archive.glob("objects/*/*")}


def catalogs(archive):
    return sorted(path.name for path in archive.glob("catalog*"))


def test_any_command_upgrades_once_and_says_so(old, monkeypatch):
    before, page = contents(old.archive), old.pmc("show", "PMC1").stdout
    monkeypatch.setattr(migrations, "MIGRATIONS", STEPS)
    result = old.pmc("show", "PMC1")
    assert result.stdout == page
    assert f"to format {CURRENT + 2}: marking with b" in result.stderr
    assert result.stderr.count("Batches of the archive upgraded: 2 of 2") == 2
    assert (contents(old.archive), catalogs(old.archive)) == (before, [f"catalog-{CURRENT + 2}"])
    again = old.add(jats(1), jats(2))
    assert "1 new article, 0 new versions, 1 unchanged" in again.stdout
    assert "Upgrading" not in again.stderr


@needs_posix
@pytest.mark.slow
@pytest.mark.parametrize("how", ["kill", "full"])
def test_nothing_is_lost_wherever_it_is_killed_or_the_disk_fills(old, monkeypatch, how):
    before = contents(old.archive)
    # Python 3.12 and later warn of any fork beside the idle threads that Arrow starts.
    command = [sys.executable, "-Wignore::DeprecationWarning", "-m", "tests.archive.trial_migrations", old.archive, how]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert not run.stderr
    assert ("No space left on device. Nothing is lost." in run.stdout) == (how == "full")
    monkeypatch.setattr(migrations, "MIGRATIONS", STEPS)
    stopped_at = set()
    for copy in old.folder.glob("[0-9]*"):
        found = stored_format(copy)
        stopped_at.add((found - CURRENT, Catalog(copy, found + 1).batch_count()))
        assert contents(copy) == before
        assert migrations.open_catalog(copy).format == stored_format(copy) == CURRENT + 2
        assert (contents(copy), catalogs(copy)) == (before, [f"catalog-{CURRENT + 2}"])
    assert stopped_at == {(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (2, 0)}


@needs_posix
def test_a_file_that_is_cut_short_by_the_disk_is_a_clear_error(old):
    before = contents(old.archive)
    program = (
        "import resource, tests.archive.trial_migrations as t, pubharvest_dagster.cli.main as m;"
        "t.migrations.MIGRATIONS = t.STEPS; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)); m.main()"
    )
    command = [sys.executable, "-B", "-c", program, "--study", old.folder, "pmc", "check"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert (run.returncode, "Nothing is lost" in run.stderr, "Traceback" in run.stderr) == (2, True, False)
    assert (stored_format(old.archive), contents(old.archive)) == (CURRENT, before)


def test_it_goes_on_where_it_stopped_and_takes_in_what_was_added_meanwhile(old, monkeypatch):
    converted = []

    def convert(tables, archive):
        converted.append(tables["versions"]["pmcid"][0].as_py())
        if len(converted) == 2:
            raise KeyboardInterrupt
        return tables

    steps = [*migrations.MIGRATIONS, Migration(CURRENT + 1, "copying", migrations.batch_by_batch(convert))]
    with monkeypatch.context() as newer:
        newer.setattr(migrations, "MIGRATIONS", steps)
        with pytest.raises(KeyboardInterrupt):
            migrations.open_catalog(old.archive)
    old.add(jats(2))
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    assert old.xml("PMC2") == jats(2)
    assert converted[1:] == ["PMC1", "PMC1", "PMC2"]


def test_several_that_open_it_at_once_upgrade_it_once(old, monkeypatch):
    before = contents(old.archive)
    monkeypatch.setattr(migrations, "MIGRATIONS", STEPS)
    with ThreadPoolExecutor(4) as pool:
        assert [len(one.versions_of("PMC1")) for one in pool.map(Holdings, [old.archive] * 4)] == [1] * 4
    assert contents(old.archive) == before


def test_an_older_writer_that_was_already_running_is_refused(old, monkeypatch):
    writer = Holdings(old.archive)
    monkeypatch.setattr(migrations, "MIGRATIONS", STEPS)
    migrations.open_catalog(old.archive)
    with pytest.raises(PubharvestError, match="newer pubharvest"):
        writer.publish([], [FetchAttempt("PMC5", None, "not_in_pmc", None, utc_now())])
    assert catalogs(old.archive) == [f"catalog-{CURRENT + 2}"]


@pytest.mark.parametrize("damage", ["batch", "table", "bytes", "step"])
def test_the_old_catalog_stays_if_the_new_one_cannot_be_whole(old, monkeypatch, damage):
    batch, steps = Catalog(old.archive, CURRENT).batch(1), STEPS
    if damage == "batch":
        shutil.rmtree(batch)
    elif damage == "table":
        table_file(batch, "files").unlink()
    elif damage == "bytes":
        table_file(batch, "files").write_bytes(b"half")
    else:
        steps = [*migrations.MIGRATIONS, Migration(CURRENT + 1, "writing nothing", lambda *_: None)]
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    assert "is damaged" in old.pmc("check", status=2).stderr
    assert stored_format(old.archive) == CURRENT
    assert Catalog(old.archive, CURRENT).batch(2).exists()


def test_a_new_archive_starts_in_the_latest_format(study, monkeypatch):
    monkeypatch.setattr(migrations, "MIGRATIONS", STEPS)
    add_paths(study.archive, [study.write("a.xml", jats())])
    assert (stored_format(study.archive), study.xml("PMC1")) == (CURRENT + 2, jats())
    assert study.sql("SELECT source LIKE '%a.xml' FROM pmc.versions") == [(True,)]
