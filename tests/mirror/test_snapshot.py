import pickle
import shutil
import subprocess
import sys

import duckdb
import pyarrow as pa
import pytest

from pubharvest_core.attribution.papers import PAPER, papers_of
from pubharvest_core.errors import PubharvestError
from pubharvest_core.records import pubmed_xml
from pubharvest_core.records.model import Record
from pubharvest_core.records.reader import parse_records
from pubharvest_dagster.io.arrow import from_arrow
from pubharvest_dagster.mirror import papers, segments, singles
from pubharvest_dagster.mirror.manifest import read_manifest
from pubharvest_dagster.mirror.snapshot import Snapshot, create_views, open_snapshot
from pubharvest_dagster.mirror.tables import MIRROR_TABLES
from tests.support.mirror_study import MirrorStudy
from tests.support.records import article, deletion


@pytest.fixture
def mirror(tmp_path):
    return MirrorStudy(tmp_path)


@pytest.mark.parametrize("loaded", [False, True])
def test_views_have_their_declared_columns(mirror, loaded):
    if loaded:
        mirror.run("update", mirror.write(1, 1, deletion(2)))
    with duckdb.connect() as connection:
        create_views(connection, mirror.folder, "mirror")
        for table in MIRROR_TABLES:
            connection.execute(table.ddl)
            described = [
                connection.execute(f"DESCRIBE {schema}.{table.name}").fetchall() for schema in ("mirror", "main")
            ]
            assert described[0] == described[1]
        assert connection.execute("SELECT count(*) FROM mirror.authors").fetchall() == [(int(loaded),)]


def test_parts_of_parts_keep_their_places(mirror):
    mirror.run("update", mirror.write(1, article(7, headings=["Humans", "Gout/diet therapy/*history"])))
    assert mirror.query(
        "SELECT pmid, seq, sub, descriptor, name, q.major FROM mesh_headings JOIN mesh_qualifiers q USING (pmid, seq) "
        "ORDER BY sub"
    ) == [(7, 2, 1, "Gout", "diet therapy", False), (7, 2, 2, "Gout", "history", True)]


def test_real_records_come_back_as_they_were_parsed(mirror, real_data):
    file = real_data / "pubmed" / "books-and-versions.xml.gz"
    mirror.run("update", file)
    parsed = sorted(parse_records(file.read_bytes()), key=lambda record: record.version)
    with open_snapshot(mirror.folder) as snapshot:
        stored = {record.pmid: record for batch in snapshot.records(None) for record in from_arrow(batch, Record)}
    assert stored == {record.pmid: record for record in parsed}


def test_lookups_across_row_groups(mirror, monkeypatch):
    monkeypatch.setattr(pubmed_xml, "_STRETCH_BYTES", 5_000)
    monkeypatch.setattr(segments, "_GROUP_ROWS", 7)
    mirror.run("update", mirror.write(1, *range(1, 41)), mirror.write(2, 30, deletion(8)))
    with open_snapshot(mirror.folder) as snapshot:
        batches = list(snapshot.records([30, 8, 1, 1, 40, 41, 10**30], ["title", "pmid"]))
        assert list(snapshot.records([])) == []
    found = sorted(tuple(row.values()) for batch in batches for row in batch.to_pylist())
    assert found == [("26n0001", 1), ("26n0001", 40), ("26n0002", 30)]


def test_a_lookup_opens_only_segments_that_may_hold_the_pmid(mirror):
    mirror.run("update", mirror.write(1, 1, 2), mirror.write(2, 3, 4))
    other = next(segment for segment in read_manifest(mirror.folder).current.segments if segment.lowest_pmid == 1)
    segments.stored_path(mirror.folder, other.file).write_bytes(b"unreadable")
    shutil.rmtree(mirror.folder / "indexes")
    with open_snapshot(mirror.folder) as snapshot:
        assert [batch["pmid"].to_pylist() for batch in snapshot.records([4])] == [[4]]
        with pytest.raises(PubharvestError, match="is damaged"):
            list(snapshot.records([1]))


def test_a_lost_segment_is_an_error_not_fewer_records(mirror):
    mirror.run("update", mirror.write(1, 1), mirror.write(2, 2))
    next((mirror.folder / "segments").iterdir()).unlink()
    with pytest.raises(PubharvestError, match="is missing"):
        mirror.titles()


def test_singles_and_papers_hold_what_the_segment_holds(mirror, real_data, monkeypatch):
    monkeypatch.setattr(singles, "_BYTES_AT_ONCE", 100_000)
    monkeypatch.setattr(papers, "_BATCH_PAPERS", 100)
    monkeypatch.setattr(pubmed_xml, "_STRETCH_BYTES", 500_000)
    mirror.run("update", real_data / "pubmed" / "careers.xml.gz", real_data / "pubmed" / "books-and-versions.xml.gz")

    def read(pmids, columns=None):
        with open_snapshot(mirror.folder) as snapshot:
            return pa.Table.from_batches(snapshot.records(pmids, columns)).sort_by("pmid")

    part = ["authors", "references.pmid", "pmid"]
    stored, stored_part = read(None), read(None, part)
    pmids = stored["pmid"].to_pylist()
    monkeypatch.setattr(Snapshot, "_segment_records", None)
    for _ in ("as loaded", "as indexed anew"):
        assert read(pmids) == stored
        assert read(pmids[::7], part) == stored_part[::7]
        with open_snapshot(mirror.folder) as snapshot:
            assert snapshot.papers(pmids) == papers_of(stored)
        shutil.rmtree(mirror.folder / "indexes")
        mirror.run("index")


@pytest.mark.parametrize("indexed", [True, False])
def test_papers_are_those_of_the_current_records(mirror, indexed):
    first = [article(pmid, year=2001) for pmid in (9, 3, 5, 7, 1)]
    mirror.run("update", mirror.write(1, *first), mirror.write(2, article(5, year=2002), deletion(3)))
    mirror.run("delete", "7")
    if not indexed:
        shutil.rmtree(mirror.folder / "indexes")
    with open_snapshot(mirror.folder) as snapshot:
        found = snapshot.papers([9, 5, 5, 3, 7, 4, 10**30])
        assert snapshot.papers([]) == snapshot.papers([3, 4]) == PAPER.empty_table()
    assert found.schema == PAPER
    assert found.select(["pmid", "year"]).to_pydict() == {"pmid": [5, 9], "year": [2002, 2001]}


def test_an_address_without_an_author_is_nobodys(mirror):
    unsigned = [article(pmid, [], in_article="<Affiliation>Oslo, Norway</Affiliation>") for pmid in (1, 3)]
    mirror.run("update", mirror.write(1, unsigned[0], article(2, ["Ames A"]), unsigned[1]))
    with open_snapshot(mirror.folder) as snapshot:
        papers = snapshot.papers([1, 2, 3])["affiliations"].to_pylist()
    assert [[one for one in own if one["position"]] for own in papers] == [[], [], []]


def test_a_handle_opens_the_same_edition_after_a_change(mirror):
    mirror.run("update", mirror.write(1, 1, 2), mirror.write(3, deletion(2)))
    with open_snapshot(mirror.folder) as snapshot:
        handle, before = pickle.dumps(snapshot.handle), (snapshot.state, snapshot.gaps, 1)
    mirror.run("update", mirror.write(2, 3, deletion(1)))
    with pickle.loads(handle).open() as snapshot:
        assert (snapshot.state, snapshot.gaps, snapshot.record_count) == before
        assert snapshot.papers([1, 2, 3])["pmid"].to_pylist() == [1]
    mirror.run("delete", "ALL")
    with pickle.loads(handle).open() as snapshot, pytest.raises(PubharvestError, match="is missing"):
        snapshot.papers([1])


def test_a_worker_needs_no_duckdb():
    program = "import sys, pubharvest_dagster.mirror.snapshot; sys.exit('duckdb' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_changed_byte_in_the_singles_is_noticed(mirror):
    mirror.run("update", mirror.write(1, 1))
    (path,) = mirror.folder.glob("indexes/*.singles.arrow")
    content = bytearray(path.read_bytes())
    content[content.index(b"\x28\xb5\x2f\xfd") + 40] ^= 1  # within the first block of zstd
    path.write_bytes(content)
    with open_snapshot(mirror.folder) as snapshot, pytest.raises(PubharvestError, match="checksum differs"):
        list(snapshot.records([1]))
