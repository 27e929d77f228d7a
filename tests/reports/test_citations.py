"""Citations from a stand-in for iCite's API, and from its files."""

import gzip
import io
import json
import os
import zipfile
from datetime import date

import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.eutils_replies import RejectedError, TransientError
from pubharvest_dagster.citations.api import ask_api
from pubharvest_dagster.citations.download import read_download
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.progress import no_progress
from pubharvest_dagster.ncbi.breaker import OutageError
from pubharvest_dagster.study.settings import Settings
from tests.support.icite_server import serving_icite
from tests.support.records import article
from tests.support.runs import materializations
from tests.support.studies import TestStudy, person
from tests.support.tables import as_csv, as_xlsx

QUICK = Settings(retry_wait=0.01, attempts=2)
SNAPSHOT = [
    ["pmid", "title", "citation_count", "relative_citation_ratio", "cited_by", "last_modified"],
    [1, 'A "title",\non two lines', 300_000, "1.608", "12345678 " * 300_000, "05/15/2022, 01:32:57"],
    [2, "New", 0, "", "", "2022-05-16T01:00:00Z[UTC]"],
    [99, "Of no one's", 7, "0.1", "", ""],
]
FIGURES = [(1, 300_000, 1.608), (2, 0, None), (3, None, None)]


@pytest.fixture
def icite(monkeypatch):
    with serving_icite() as server:
        monkeypatch.setenv("PUBHARVEST_ICITE_URL", server.url)
        yield server


def asked(pmids):
    return [row for batch in ask_api(QUICK, list(pmids), no_progress) for row in batch]


def test_batches_keep_to_the_limit_and_what_icite_lacks_is_not_zero(icite):
    icite.papers = {1: (300_000, 1.608), 2: (0, None), 401: (4, 0.0)}
    figures = asked(range(1, 402))
    assert (figures[:3], figures[-1]) == (FIGURES, (401, 4, 0.0))
    assert list(map(len, icite.requests)) == [200, 200, 1]


@pytest.mark.parametrize("fault", [429, 502, b"<html>Maintenance</html>", b'{"data": [{"pmid": 1, "citation_co'])
def test_a_transient_failure_is_tried_again(icite, fault):
    icite.papers, icite.faults = {1: (5, 1.5)}, [fault]
    assert asked([1]) == [(1, 5, 1.5)]
    assert len(icite.requests) == 2


@pytest.mark.parametrize("paper", [b'{"pmid": 1, "cites": 5}', b'{"pmid": 7, "citation_count": 5}'])
def test_a_reply_to_another_question_is_no_answer(icite, paper):
    icite.faults = [b'{"data": [%s]}' % paper]
    with pytest.raises(RejectedError):
        asked([1])


def test_one_failed_batch_does_not_stop_the_others_but_an_outage_does(icite):
    icite.faults, answered = [500, 500], []
    with pytest.raises(TransientError, match="failed for 200 papers"):
        answered.extend(ask_api(QUICK, range(1, 202), no_progress))
    assert answered == [[(201, None, None)]]
    icite.is_down, icite.requests = True, []
    with pytest.raises(OutageError):
        asked(range(1, 5000))
    assert len(icite.requests) == 6


def zipped(data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo("icite_metadata.csv", (2021, 2, 3, 0, 0, 0)), data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def read(folder, data, name="icite"):
    (folder / name).write_bytes(data)
    os.utime(folder / name, (0, 1_592_222_400))
    return read_download(folder / name, [1, 2, 3], no_progress)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_a_snapshot_is_read_packed_or_not(tmp_path, pack):
    assert read(tmp_path, pack(as_csv(SNAPSHOT))) == (FIGURES, date(2022, 5, 16), "last_modified")


@pytest.mark.parametrize(
    ("save", "ratio"), [(as_xlsx, 1.608), (as_csv, "1.608"), (lambda rows: as_csv(rows, delimiter=";"), "1,608")]
)
def test_an_export_is_read_and_dated_by_its_file(tmp_path, save, ratio):
    rows = [["PubMed ID", "RCR", "Total Citations"], [1, ratio, 300_000], [2, "", 0]]
    assert read(tmp_path, save(rows)) == (FIGURES, date(2020, 6, 15), "file")


def test_rows_that_disagree_give_no_figure(tmp_path, caplog):
    rows = [["pmid", "citation_count", "relative_citation_ratio"], [1, 5, 1], [1, 6, 1], [2, 3, "NA"], [2, 3, "NA"]]
    figures = [(1, None, None), (2, 3, None), (3, None, None)]
    assert read(tmp_path, zipped(as_csv(rows))) == (figures, date(2021, 2, 3), "file")
    assert "disagree" in caplog.text


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("cut.csv", as_csv(SNAPSHOT)[:-1000], "cut short"),
        ("cut.gz", gzip.compress(as_csv(SNAPSHOT))[:-100], "cut short"),
        ("cut.zip", zipped(as_csv(SNAPSHOT))[:-100], "cut short"),
        ("words.csv", b"pmid,citation_count,relative_citation_ratio\n1,many,1\n", "many"),
        ("huge.csv", b"pmid,citation_count,relative_citation_ratio\n1,1,1e30\n", "out of range"),
        ("links.zip", zipped(b"citing,referenced\n1,2\n"), "icite_metadata.zip"),
        ("icite_metadata.tar.gz", gzip.compress(b"a.json\0\0\0{}"), "icite_metadata.zip"),
        ("other.csv", b"pmid,RCR\n1,2\n", "no column headed citation_count"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, name, data, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(tmp_path, data, name)


@pytest.mark.slow
def test_a_study_gets_its_figures_through_an_outage_a_refresh_and_a_snapshot(tmp_path, icite):
    def sums(*columns):
        return [tuple(row[name] for name in columns) for row in study.rows("citations")]

    def dated():
        return json.loads(study.opened.manifest_file.read_bytes())["citations"]

    papers = [article(1), article(2, ["Xu A", "Ames A"]), article(3, year=2003)]
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=papers, citations=True, attempts=1)
    icite.papers, icite.is_down = {1: (10, 0.1), 2: (5, None)}, True
    failed = study.run("harvest", status=1)
    assert len(icite.requests) == 3
    assert "iCite failed for 3 papers" in failed.stderr
    assert "Citations are missing" in failed.stderr
    assert study.credited("A") == [1, 2, 3]
    assert sums("citations", "citations_missing") == [("", "2"), ("0", "0"), ("", "1")]

    icite.is_down = False
    study.opened.log_file.unlink()
    assert "citations_are_looked_up" not in study.harvest()
    assert study.opened.log_file.read_text("utf-8").count("Wrote the reports") == 1
    columns = ("papers", "citations", "citations_posN", "rcr", "rcr_posN", "rcr_pos2", "rcr_missing")
    assert sums(*columns)[::2] == [("2", "15", "5", "0.1", "", "0.0", "1"), ("1", "", "0", "", "0.0", "0.0", "1")]
    assert (dated()["source"], dated()["last_date"], dated()["with_rcr"]) == ("api", str(utc_now().date()), 1)
    assert [len(materializations(study, asset)) for asset in ("citations", "citations_report")] == [1, 2]

    icite.papers[1], icite.requests = (11, 0.2), []
    study.harvest()
    assert icite.requests == []
    study.harvest(refresh=True)
    assert sums("citations")[0] == ("16",)

    (tmp_path / "icite_metadata.zip").write_bytes(zipped(as_csv(SNAPSHOT)))
    study.set(citations="icite_metadata.zip")
    study.harvest()
    assert sums("citations", "rcr")[0] == ("300000", "1.608")
    assert (dated()["source"], dated()["first_date"]) == ("icite_metadata.zip", "2022-05-16")

    study.set(citations=False)
    study.report()
    assert (dated(), list(tmp_path.glob("reports/citations.*"))) == (None, [])
