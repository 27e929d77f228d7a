import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.eutils_server import EutilsServer
from tests.support.mirror_study import MirrorStudy
from tests.support.records import article, deletion


@pytest.fixture
def mirror(tmp_path):
    return MirrorStudy(tmp_path)


def test_insert_adds_all_or_nothing(mirror):
    mirror.run("insert", mirror.write("a.xml", 1, 2))
    stored = sorted((mirror.folder / "segments").iterdir())
    for clash in ([2, 4], [deletion(2)]):
        refusal = mirror.run("insert", mirror.write(1, 3), mirror.write("b.xml", *clash), status=2)
        assert "already has PMID 2 " in refusal.stderr
    assert (mirror.titles(), mirror.status.gaps) == ({1: "a", 2: "a"}, [])
    assert sorted((mirror.folder / "segments").iterdir()) == stored


@pytest.mark.parametrize("name", [1, "a.xml"])
def test_inserting_a_file_twice_is_refused(mirror, name):
    mirror.run("insert", mirror.write(name, 1))
    mirror.run("insert", mirror.write(name, 1), status=2)


def test_arrow_reads_no_file_of_pythons_since_that_can_abort_the_process_at_exit(mirror, monkeypatch):
    mirror.run("insert", mirror.write(1, 1, 2, 3))
    sources, opened = [], pq.ParquetFile
    monkeypatch.setattr(pq, "ParquetFile", lambda file, **rest: sources.append(type(file)) or opened(file, **rest))
    for pmid in (1, 2):
        mirror.run("delete", pmid)
    assert set(sources) == {pa.OSFile}


def test_insert_replaces_neither_a_file_of_nlms_nor_the_year(mirror):
    mirror.run("insert", mirror.write(1, 1))
    for name in (1, "pubmed27n0001.xml.gz"):
        assert "would replace" in mirror.run("insert", mirror.write(name, 2), status=2).stderr
    assert (mirror.titles(), mirror.status.staged_year) == ({1: "26n0001"}, None)


@pytest.fixture
def pubmed(monkeypatch):
    with EutilsServer() as server:
        monkeypatch.setenv("PUBHARVEST_EUTILS_URL", server.url)
        server.add(*(article(pmid, title="fetched") for pmid in (1, 2, 3)))
        yield server


def test_pmids_are_fetched_and_apply_in_their_place(mirror, pubmed):
    result = mirror.run("update", mirror.write("a.xml", 1), 1, 2, 99, mirror.write("b.xml", 2), status=1)
    assert "PMID 99 failed: PubMed has no such record" in result.stderr
    assert mirror.query("SELECT pmid, source_file FROM citations ORDER BY pmid") == [(1, "PubMed"), (2, "b.xml")]


def test_pmid_lists(mirror, pubmed):
    listed = mirror.study / "wanted.txt"
    listed.write_text("1\n3\n1\n", encoding="utf-8-sig")
    mirror.run("insert", "--pmid-lists", listed)
    mirror.run("insert", 2, 3, status=2)
    assert mirror.titles() == {1: "fetched", 3: "fetched"}


def test_an_outage_is_not_taken_for_a_missing_record(mirror, pubmed):
    (mirror.study / "pubharvest.toml").write_text("attempts = 1", encoding="utf-8")
    pubmed.fail = lambda request: "503"
    assert "does not answer" in mirror.run("update", 1, mirror.write("a.xml", 2), status=1).stderr
    assert mirror.titles() == {2: "a"}


def test_delete_by_pmid_and_list(mirror):
    mirror.run("update", mirror.write(1, 1, 2, 3, 4, article(1, version=2)))
    listed = mirror.files / "gone.txt"
    listed.write_text("# retracted\r\n2\r\n\r\n99\r\n", encoding="utf-16")
    result = mirror.run("delete", 1, listed)
    assert result.stdout == "Deleted 2 records.\n"
    assert "Not in the mirror: 99." in result.stderr
    assert mirror.titles().keys() == {3, 4}


def test_a_bad_list_deletes_nothing(mirror):
    mirror.run("update", mirror.write(1, 1))
    (mirror.files / "gone.txt").write_text("1\nPMC5\n", encoding="ascii")
    assert "gone.txt, line 2" in mirror.run("delete", mirror.files / "gone.txt", status=2).stderr
    mirror.run("delete", "ALL", 1, status=2)
    assert mirror.titles().keys() == {1}


@pytest.mark.parametrize("command", ["update", "insert"])
@pytest.mark.parametrize("name", [1, "a.xml"])
def test_a_deleted_record_returns_with_its_file_but_not_with_a_sync(mirror, name, command):
    file = mirror.write(name, 1)
    mirror.run("update", file, mirror.write(2, 2))
    mirror.run("delete", 1, 2)
    mirror.run("sync", "--from", mirror.files)
    assert mirror.titles() == {}
    mirror.run(command, file)
    assert mirror.titles().keys() == {1}


def test_a_record_returns_as_nlm_last_had_it(mirror):
    first = mirror.write(1, 1, *range(2, 10))
    mirror.run("update", first, mirror.write(2, 1))
    mirror.run("delete", 1)
    mirror.run("update", first)
    assert mirror.titles()[1] == "26n0002"


def test_delete_all_frees_the_space_and_the_year(mirror):
    mirror.run("update", mirror.write(2, 1, 2))
    assert mirror.run("delete", "ALL").stdout == "Deleted 2 records.\n"
    assert not any((mirror.folder / "segments").iterdir())
    mirror.run("update", mirror.write("pubmed25n0001.xml.gz", 3))
    assert (mirror.titles(), mirror.status.gaps) == ({3: "25n0001"}, [])
