import os
import shutil
import sys

import pyarrow as pa
import pytest

from pubharvest_dagster.mirror import name_index
from pubharvest_dagster.mirror.load import compaction
from pubharvest_dagster.mirror.search.roster import search_mirror
from pubharvest_dagster.mirror.snapshot import open_snapshot
from tests.mirror.test_migrations import contents, released_mirror, run_and_die_at
from tests.support.commands import exit_status_of
from tests.support.mirror_study import MirrorStudy, cut_short
from tests.support.records import article, deletion

QUERY = "ames a[au] AND english[la]"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Three files whose names are merged, and a fourth."""
    monkeypatch.setattr(compaction, "MOST_INDEX_FILES", 2)
    mirror = MirrorStudy(tmp_path)
    mirror.run("update", mirror.write(1, 1, 2), mirror.write(2, 3), mirror.write(3, article(4, ["Ames B", "Ames BC"])))
    mirror.run("update", mirror.write(4, article(5, ["Ames AB"]), deletion(2)))
    assert len(list(mirror.folder.glob("indexes/*.names.parquet"))) == 1
    return mirror


def found(mirror):
    return mirror.run("search", QUERY).stdout.split()


def test_a_name_is_found_without_reading_other_records(mirror):
    for segment in sorted(mirror.folder.glob("segments/*"), key=os.path.getsize)[
        1:
    ]:  # the smallest lists superseded rows
        segment.write_bytes(b"unreadable")
    assert found(mirror) == ["1", "3", "5"]


def test_lost_indexes_change_no_result_and_are_written_again(mirror):
    shutil.rmtree(mirror.folder / "indexes")
    assert found(mirror) == ["1", "3", "5"]
    mirror.run("index")
    test_a_name_is_found_without_reading_other_records(mirror)


@pytest.mark.parametrize("kind", ["names.parquet", "singles.arrow"])
def test_a_damaged_index_is_named(mirror, kind):
    for path in mirror.folder.glob(f"indexes/*.{kind}"):
        cut_short(path)
    assert f"{kind} cannot be read" in mirror.run("search", QUERY, status=2).stderr


def test_merging_small_files_into_a_large_one_holds_little_of_them():
    held, merged = [0], []

    def run(keys):
        for key in keys:
            held.append(held[-1] + 1)
            yield pa.Table.from_pylist([{"key": f"{key:03d}"}], name_index.ENTRY)

    for entries in name_index._in_order([run(range(400)), *(run(range(0, 400, 20)) for _ in range(5))]):
        held.append(held[-1] - len(entries))
        merged += entries["key"].to_pylist()
    assert (len(merged), merged) == (500, sorted(merged))
    assert max(held) <= 12


def test_a_reader_outlives_a_merge(mirror):
    with open_snapshot(mirror.folder) as snapshot:
        mirror.run("update", mirror.write(5, 6))
        assert not list(mirror.folder.glob("indexes/*.names.parquet"))
        assert search_mirror(snapshot, [QUERY])[0].pmids == [1, 3, 5]


def update_and_die_at(moment, study, file):
    compaction.MOST_INDEX_FILES = 1
    run_and_die_at(moment, study, "update", str(file))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGKILL")
@pytest.mark.parametrize("moment", [1, 3, 5, 11, 14, 15, 17])
def test_a_kill_while_upgrading_loading_or_merging_loses_nothing(tmp_path, moment):
    """The moments are renames and fsyncs: three of the upgrade, two of the load, and two of the merge."""
    mirror = released_mirror(tmp_path)
    before, file = contents(mirror)[0], mirror.write("mine.xml", 5)
    assert exit_status_of(update_and_die_at, moment, mirror.study, file) == -9
    assert [row for row in contents(mirror)[0] if row["pmid"] != 5] == before
    assert ("5" in found(mirror)) == (5 in mirror.titles())
    mirror.run("update", file)
    assert "5" in found(mirror)
    assert not list(mirror.folder.rglob("*.tmp"))


def test_the_first_releases_mirror_says_how_to_get_the_index(tmp_path):
    mirror = released_mirror(tmp_path)
    ((name,),) = mirror.query("SELECT mode(name) FROM authors")
    before = mirror.run("search", f"{name}[au]")
    assert before.stdout
    assert "pubharvest mirror index" in before.stderr
    mirror.run("index")
    after = mirror.run("search", f"{name}[au]")
    assert (after.stdout, after.stderr) == (before.stdout, "")
