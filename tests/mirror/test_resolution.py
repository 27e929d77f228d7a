"""The mirror against a plain reading of NLM's rules, and compaction."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pubharvest_dagster.mirror import compaction, editing
from pubharvest_dagster.mirror.manifest import read_manifest
from pubharvest_dagster.mirror.snapshot import open_snapshot
from tests.support.mirror_study import MirrorStudy
from tests.support.records import article, deletion

pmids, versions = st.integers(1, 3), st.integers(1, 3)
entries = st.tuples(st.just("record"), pmids, versions) | st.tuples(st.just("deletion"), pmids, st.none() | versions)


def plainly_applied(files):
    held = {}
    for number, file in sorted(files.items()):
        for place, (kind, pmid, version) in enumerate(file):
            if kind == "record":
                held[pmid, version] = f"{number}.{place}"
            else:
                held = {key: title for key, title in held.items() if key[0] != pmid or version not in (None, key[1])}
    return {pmid: title for (pmid, _), title in sorted(held.items())}


@settings(max_examples=20)
@given(st.lists(st.lists(entries, min_size=2, max_size=6), min_size=4, max_size=4), st.permutations(range(1, 5)))
def test_any_order_of_arrival_gives_nlms_order(tmp_path_factory, contents, arrival):
    mirror = MirrorStudy(tmp_path_factory.mktemp("any"))
    arrived = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compaction, "MOST_SMALL_SEGMENTS", 2)
        patch.setattr(compaction, "LEAST_WASTED_ROWS", 1)
        for number, file in zip(arrival, contents, strict=True):
            parts = [
                article(pmid, version=version, title=f"{number}.{place}")
                if kind == "record"
                else deletion(pmid, version=version)
                for place, (kind, pmid, version) in enumerate(file)
            ]
            mirror.run("update", mirror.write(number, *parts))
            arrived[number] = file
            assert mirror.titles() == plainly_applied(arrived)


def test_many_updates_leave_few_files_and_few_dead_rows(tmp_path):
    mirror = MirrorStudy(tmp_path)
    mirror.run("update", mirror.write(1, *range(1, 41)))
    untouched = mirror.query("SELECT * FROM citations WHERE pmid = 40")
    mirror.run("update", *(mirror.write(number, number, 100 + number) for number in range(2, 22)))
    (segment,) = read_manifest(mirror.folder).current.segments
    assert segment.rows == len(mirror.titles()) == 60
    assert mirror.query("SELECT * FROM citations WHERE pmid = 40") == untouched


def test_what_compaction_dropped_is_asked_for_if_a_changed_file_no_longer_replaces_it(tmp_path, monkeypatch):
    mirror = MirrorStudy(tmp_path)
    monkeypatch.setattr(compaction, "LEAST_WASTED_ROWS", 1)
    mirror.run("update", mirror.write(1, 1, 2), mirror.write(2, 2))
    mirror.run("update", mirror.write(2, 3))
    assert mirror.status.gaps[0].startswith("pubmed26n0001.xml.gz: must be loaded again")
    mirror.run("update", mirror.files)
    assert (mirror.titles(), mirror.status.gaps) == ({1: "26n0001", 2: "26n0001", 3: "26n0002"}, [])


def test_a_reader_keeps_its_view_until_the_grace_is_over(tmp_path, monkeypatch):
    mirror = MirrorStudy(tmp_path)
    monkeypatch.setattr(compaction, "LEAST_WASTED_ROWS", 1)
    mirror.run("update", mirror.write(1, 1))
    with open_snapshot(mirror.folder) as snapshot:
        mirror.run("update", mirror.write(2, 1))
        assert snapshot.connection.execute("SELECT title FROM citations").fetchall() == [("26n0001",)]
        assert snapshot.state != mirror.state
    monkeypatch.setattr(editing, "GRACE_SECONDS", 0)
    mirror.run("update", mirror.files)
    assert len(list((mirror.folder / "segments").iterdir())) == 1
    assert mirror.titles() == {1: "26n0002"}
