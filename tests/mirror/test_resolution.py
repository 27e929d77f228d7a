"""The mirror against a plain reading of NLM's rules, and compaction."""

import random

import pytest

from pubharvest_dagster.mirror import editing
from pubharvest_dagster.mirror.load import compaction
from pubharvest_dagster.mirror.manifest import read_manifest
from pubharvest_dagster.mirror.snapshot import open_snapshot
from tests.support.mirror_study import MirrorStudy
from tests.support.records import article, deletion


def random_entries(chance):
    """Many PMIDs, so that one load tries many histories, and few versions, so that they collide."""
    kinds = [("record", 1), ("record", 2), ("record", 3), ("deletion", 1), ("deletion", 3), ("deletion", None)]
    return [(kind, chance.randint(1, 60), version) for kind, version in chance.choices(kinds, k=90)]


def plainly_applied(files):
    held = {}
    for number, file in sorted(files.items()):
        for place, (kind, pmid, version) in enumerate(file):
            if kind == "record":
                held[pmid, version] = f"{number}.{place}"
            else:
                held = {key: title for key, title in held.items() if key[0] != pmid or version not in (None, key[1])}
    return {pmid: title for (pmid, _), title in sorted(held.items())}


@pytest.mark.parametrize("arrival", [(1, 2, 3, 4), (4, 3, 2, 1), (2, 4, 1, 3), (3, 1, 4, 2)], ids=str)
def test_any_order_of_arrival_gives_nlms_order(tmp_path, monkeypatch, arrival):
    monkeypatch.setattr(compaction, "MOST_SMALL_SEGMENTS", 2)
    monkeypatch.setattr(compaction, "LEAST_WASTED_ROWS", 1)
    mirror, chance, arrived = MirrorStudy(tmp_path), random.Random(str(arrival)), {}
    for number in arrival:
        arrived[number] = random_entries(chance)
        parts = [
            article(pmid, version=version, title=f"{number}.{place}")
            if kind == "record"
            else deletion(pmid, version=version)
            for place, (kind, pmid, version) in enumerate(arrived[number])
        ]
        mirror.run("update", mirror.write(number, *parts))
        assert mirror.titles() == plainly_applied(arrived)


def test_many_updates_leave_few_files_and_few_dead_rows(tmp_path, monkeypatch):
    mirror = MirrorStudy(tmp_path)
    monkeypatch.setattr(compaction, "MOST_SMALL_SEGMENTS", 4)
    mirror.run("update", mirror.write(1, *range(1, 41)))
    untouched = mirror.query("SELECT * FROM citations WHERE pmid = 40")
    mirror.run("update", *(mirror.write(number, number, 100 + number) for number in range(2, 7)))
    (segment,) = read_manifest(mirror.folder).current.segments
    assert segment.rows == len(mirror.titles()) == 45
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
