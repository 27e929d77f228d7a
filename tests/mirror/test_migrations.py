"""A migration written for these tests, on the mirror that the first release stored."""

import errno
import itertools
import os
import sys
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pubharvest_dagster.cli.main import cli
from pubharvest_dagster.io.migrations import Migration, latest_format
from pubharvest_dagster.mirror import manifest, migrations
from pubharvest_dagster.mirror.name_index import NAMES
from pubharvest_dagster.mirror.papers import PAPERS
from pubharvest_dagster.mirror.segments import companion_path, stored_path
from pubharvest_dagster.mirror.singles import SINGLES
from pubharvest_dagster.mirror.snapshot import open_snapshot
from tests.support.commands import exit_status_of
from tests.support.mirror_study import MirrorStudy

ROOT = Path(__file__).parents[2]
CHANGE = ("delete", "77")  # a change that changes no record


def add_index(editing, progress):
    def write(folder, segment, path):
        pq.write_table(pq.read_table(stored_path(folder, segment.file), columns=["pmid"]), path)

    editing.write_companions("index.parquet", write, progress)


def rewrite_segments(editing, progress):
    edition = editing.manifest.current
    for segment in list(edition.segments):
        editing.rewrite(edition, [segment], np.empty(0, np.int64))
        editing.publish()
    add_index(editing, progress)


STEPS = [Migration(2, "adding an index", add_index), Migration(3, "rewriting the segments", rewrite_segments)]


def install(set_attribute, steps=STEPS):
    set_attribute(migrations, "MIGRATIONS", steps)
    set_attribute(manifest, "FORMAT", latest_format(steps))


@pytest.fixture
def mirror(tmp_path):
    return released_mirror(tmp_path)


def released_mirror(parent, file="format-1.zip"):
    mirror = MirrorStudy(parent)
    with zipfile.ZipFile(ROOT / "tests" / "release" / file) as archive:
        archive.extractall(mirror.study, [name for name in archive.namelist() if name.startswith("mirror/")])
    return mirror


def contents(mirror):
    with open_snapshot(mirror.folder) as snapshot:
        rows = [row for batch in snapshot.records(None) for row in batch.to_pylist()]
    assert rows
    return sorted(rows, key=lambda row: row["pmid"]), mirror.run("search", "fictional[ti]").stdout


def format_of(mirror):
    with open_snapshot(mirror.folder) as snapshot:
        return snapshot.format


def assert_upgraded(mirror):
    assert format_of(mirror) == 3
    for segment in manifest.read_manifest(mirror.folder).current.segments:
        assert len(pq.read_table(companion_path(mirror.folder, segment.file, "index.parquet"))) == segment.rows
    assert not list(mirror.folder.rglob("*.tmp"))


def test_the_format_is_that_of_the_last_step():
    assert latest_format(migrations.MIGRATIONS) == manifest.FORMAT


def test_a_reader_leaves_the_format_alone_and_a_change_upgrades_it(mirror, monkeypatch):
    before = contents(mirror)
    install(monkeypatch.setattr)
    assert (contents(mirror), format_of(mirror)) == (before, 1)
    told = mirror.run(*CHANGE).stderr
    assert "to format 2: adding an index" in told
    assert "Writing the index: 1 of 1" in told
    assert_upgraded(mirror)
    assert contents(mirror) == before
    assert "Upgrading" not in mirror.run(*CHANGE).stderr


def test_searches_work_in_the_middle_of_a_step(mirror, monkeypatch):
    found = []

    def step(editing, progress):
        rewrite_segments(editing, progress)
        with mirror.start("search", "--count", "fictional[ti]") as search:
            found.append(search.communicate(timeout=120)[0].splitlines(keepends=True)[-1])

    install(monkeypatch.setattr, [Migration(2, "rewriting", step)])
    mirror.run(*CHANGE)
    assert found == ["197\n"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGKILL")
def test_a_kill_at_each_write_loses_nothing(tmp_path, monkeypatch):
    before = contents(released_mirror(tmp_path))
    install(monkeypatch.setattr)
    formats = []
    for moment in itertools.count():
        mirror = released_mirror(tmp_path / str(moment))
        assert exit_status_of(run_and_die_at, moment, mirror.study, *CHANGE) == -9
        assert contents(mirror) == before
        formats.append(format_of(mirror))
        mirror.run(*CHANGE)
        assert_upgraded(mirror)
        assert contents(mirror) == before
        if formats[-1] == 3:
            break
    assert set(formats) == {1, 2, 3}


@pytest.mark.parametrize("good_writes", range(6))
def test_a_full_disk_at_each_write_loses_nothing(mirror, monkeypatch, good_writes):
    before, room = contents(mirror), iter(range(good_writes))
    install(monkeypatch.setattr)

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left on device. Nothing is lost" in mirror.run(*CHANGE, status=2).stderr
    assert contents(mirror) == before
    mirror.run(*CHANGE)
    assert_upgraded(mirror)


def test_a_step_goes_on_where_it_stopped(mirror, monkeypatch):
    install(monkeypatch.setattr, [])
    mirror.run("update", mirror.write("mine.xml", 5))
    written = []

    def write(folder, segment, path):
        written.append(segment.rows)
        if len(written) == 2:
            raise duckdb.IOException("No space left on device")
        path.write_bytes(b"")

    install(monkeypatch.setattr, [Migration(2, "", lambda edit, told: edit.write_companions("x.arrow", write, told))])
    assert "Nothing is lost" in mirror.run(*CHANGE, status=2).stderr
    mirror.run(*CHANGE)
    assert (written[1:], format_of(mirror)) == ([1, 1], 2)


def test_a_companion_goes_with_its_segment(mirror, monkeypatch):
    install(monkeypatch.setattr)
    monkeypatch.setattr("pubharvest_dagster.mirror.editing.GRACE_SECONDS", 0)
    mirror.run(*CHANGE)
    (segment,) = manifest.read_manifest(mirror.folder).current.segments
    companions = {
        companion_path(mirror.folder, segment.file, kind) for kind in ("index.parquet", NAMES, SINGLES, PAPERS)
    }
    assert set(mirror.folder.glob("*/*")) == {stored_path(mirror.folder, segment.file), *companions}


def test_a_damaged_mirror_can_be_emptied_without_an_upgrade(mirror, monkeypatch):
    (segment,) = (mirror.folder / "segments").iterdir()
    segment.write_bytes(b"damaged")
    install(monkeypatch.setattr)
    mirror.run("delete", "ALL")
    assert (mirror.status.records, format_of(mirror)) == (0, 3)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGKILL")
@pytest.mark.parametrize("file", ["format-1.zip", "format-2-mirror.zip"])
def test_a_released_mirror_answers_alike_before_during_and_after_its_upgrade(tmp_path, file):
    mirror = released_mirror(tmp_path, file)
    stored = contents(mirror)
    pmids = [row["pmid"] for row in stored[0]]
    surname = stored[0][0]["authors"][0]["last_name"].lower()

    def answers():
        with open_snapshot(mirror.folder) as snapshot:
            assert snapshot.has_index == (snapshot.format == 3)
            records = pa.Table.from_batches(snapshot.records(pmids)).sort_by("pmid").to_pylist()
            entries = pa.concat_tables(snapshot.names("au", [surname])).to_pylist()
            named = {entry["pmid"] for entry in entries if entry["key"] == surname}
            return records, named, snapshot.papers(pmids), snapshot.state

    before = answers()
    assert (before[0], len(before[2])) == (stored[0], len(pmids))
    assert pmids[0] in before[1]
    assert "mirror index" in mirror.run("search", "fictional[ti]").stderr
    kills = 0
    while format_of(mirror) < 3:  # each try keeps the files of the last, and so gets further
        assert exit_status_of(run_and_die_at, kills + 1, mirror.study, "index") in (0, -9)
        kills += 1
        assert answers() == before
    assert kills > 2
    mirror.run("index")
    assert answers() == before
    assert {path.name.partition(".")[2] for path in mirror.folder.glob("indexes/*.*.*")} == {NAMES, SINGLES, PAPERS}


def run_and_die_at(moment, study, *arguments):
    """Just before an fsync or a rename, counted from 0."""
    moments = itertools.count()

    def deadly(write):
        def call(*given):
            if next(moments) == moment:
                os.kill(os.getpid(), 9)
            return write(*given)

        return call

    os.fsync, os.replace = deadly(os.fsync), deadly(os.replace)
    if arguments == CHANGE:  # any other command is tried with the real steps
        install(setattr)
    cli(["--study", str(study), "mirror", *arguments])
