"""A failure is never stored as "no publications"."""

import itertools
import subprocess
import sys

import pytest

from pubharvest_dagster.ncbi.breaker import OutageError
from tests.support.crowd import clean_reports, papers, roster
from tests.support.eutils_server import API_KEY, FAILURES, EutilsServer, Response, error_reply, point_at
from tests.support.records import article
from tests.support.studies import TestStudy, person


@pytest.mark.slow
def test_with_three_requests_in_ten_failing_in_every_way_the_reports_are_those_of_a_clean_run(tmp_path, eutils):
    eutils.add(*papers(70))
    eutils.fail_at_random(0.3, seed=3)
    study = TestStudy.create(tmp_path / "rough", *roster(70), timeout=2)
    study.run("harvest")
    assert set(eutils.failures_served) == set(FAILURES)
    assert study.classic_reports() == clean_reports(tmp_path / "clean", 70)


@pytest.mark.slow
def test_with_half_of_all_requests_failing_a_harvest_and_its_reruns_end_as_a_clean_one(tmp_path, eutils):
    eutils.add(*papers(30))
    eutils.fail_at_random(0.5, seed=5)
    study = TestStudy.create(tmp_path / "rough", *roster(30), timeout=1, attempts=2)
    assert any(study.run("harvest", status=None).exit_code == 0 for _ in range(40))
    assert set(eutils.failures_served) == set(FAILURES)
    assert study.classic_reports() == clean_reports(tmp_path / "clean", 30)


def test_every_failure_of_a_fetch_is_retried(tmp_path, eutils):
    eutils.add(article(1))
    failures = iter(FAILURES)
    eutils.fail = lambda request: next(failures, None) if request.utility == "efetch" else None
    study = TestStudy.create(tmp_path, person("A", "ames a"), attempts=20, retry_wait=0, timeout=1)
    study.harvest()
    assert (study.credited("A"), len(eutils.calls("efetch"))) == ([1], len(FAILURES) + 1)


def test_retry_after_is_obeyed(tmp_path, eutils):
    failures = iter(["429"])
    eutils.fail = lambda request: next(failures, None)
    TestStudy.create(tmp_path, person("A", "ames a")).harvest()
    refused, repeated = eutils.requests
    assert repeated.time - refused.time >= 1


def test_a_rejected_query_is_not_retried_and_a_transient_failure_is_by_the_step_too(tmp_path, eutils):
    eutils.add(article(1, ["Ames A", "Bell B", "Cole C"]))
    bell_fails = itertools.chain(["503"] * 2, itertools.repeat(None))

    def fail(request):
        if "ames" in request.term:
            return error_reply(request, "Search Backend failed: Invalid query syntax")
        return next(bell_fails) if "bell" in request.term else None

    eutils.fail = fail
    study = TestStudy.create(tmp_path, person("A", "ames a"), person("B", "bell b"), person("C", "cole c"), attempts=2)
    assert "PubMed rejected the query" in study.run("harvest", status=1).stderr
    assert study.states() == {"A": "failed", "B": "harvested", "C": "harvested"}
    assert [sum(name in request.term for request in eutils.requests) for name in ("ames", "bell", "cole")] == [1, 3, 1]
    assert study.coverage("A")["hits"] == ""


def test_a_record_that_cannot_be_fetched_fails_only_those_who_need_it(tmp_path, eutils):
    eutils.add(article(11), article(12), article(13, ["Bell B"]), article(14, ["Bell B"]))
    eutils.fail = lambda request: "500" if 12 in request.pmids else None
    study = TestStudy.create(tmp_path, person("A", "ames a"), person("B", "bell b"), attempts=2)
    study.harvest()
    assert (study.states(), study.credited("A")) == ({"A": "failed", "B": "harvested"}, [])
    assert "PMID 12" in study.coverage("A")["error"]


def test_a_server_that_delivers_nothing_is_a_failure(tmp_path, eutils):
    eutils.add(article(1), article(2))
    eutils.withheld = {1, 2}
    study = TestStudy.create(tmp_path, person("A", "ames a"))
    study.harvest()
    assert study.states() == {"A": "failed"}


@pytest.mark.parametrize("utility", ["esearch", "efetch"])
def test_an_outage_stops_the_run_early_and_leaves_people_pending(tmp_path, eutils, utility):
    size = 100 if utility == "esearch" else 5
    eutils.add(*papers(size))
    eutils.fail = lambda request: "503" if request.utility == utility else None
    study = TestStudy.create(tmp_path, *roster(size), attempts=2)
    with pytest.raises(OutageError, match="503"):
        study.harvest()
    assert set(study.states().values()) == {"pending"}
    assert len(eutils.calls(utility)) < 60


def test_a_bad_key_stops_the_run_at_once_and_is_written_nowhere(tmp_path, eutils, monkeypatch):
    key = "badc0ffee0123456789abcdef0123456789a"
    monkeypatch.setenv("NCBI_API_KEY", key)
    study = TestStudy.create(tmp_path, *roster(100))
    result = study.run("harvest", status=2)
    assert "does not accept the API key" in result.stderr
    assert len(eutils.requests) < 30
    assert set(study.states().values()) == {"pending"}
    assert_nowhere(key, study, result)


def test_a_key_that_the_server_echoes_is_written_nowhere(tmp_path, eutils):
    warning = f"<WarningList><OutputMessage>key {API_KEY}</OutputMessage></WarningList>"
    once = iter(["429", "502"])

    def fail(request):
        if "ames" in request.term:
            return next(once, None) or error_reply(request, f"Invalid request {request.parameters}")
        return Response(f"<eSearchResult><Count>0</Count>{warning}</eSearchResult>")

    eutils.fail = fail
    study = TestStudy.create(tmp_path, person("A", "ames a"), person("B", "bell b"))
    result = study.run("harvest", status=1)
    assert "[API key]" in study.coverage("A")["error"]
    assert "[API key]" in study.coverage("B")["warnings"]
    assert_nowhere(API_KEY, study, result)


def assert_nowhere(key, study, result):
    assert key not in result.output
    assert key not in repr(study.query("FROM searches"))
    files = [path for path in study.folder.rglob("*") if path.is_file()]
    assert {"pubharvest.log", "event_log.db"} <= {path.name for path in files}
    assert [path for path in files if key.encode() in path.read_bytes()] == []


@pytest.mark.slow
def test_two_harvests_in_two_studies_draw_no_429(tmp_path, monkeypatch):
    program = "import sys, pathlib, tests.support.studies as s; s.TestStudy(pathlib.Path(sys.argv[1])).harvest()"
    with EutilsServer(latency=0.05) as server:
        point_at(server, monkeypatch)
        studies = [TestStudy.create(tmp_path / name, *roster(25)) for name in "ab"]
        studies[1].set(languages=["spa"])
        processes = [subprocess.Popen([sys.executable, "-c", program, study.folder]) for study in studies]
        assert [process.wait() for process in processes] == [0, 0]
    turns = [language for language, _ in itertools.groupby("english" in request.term for request in server.requests)]
    assert len(turns) > 2, "the harvests did not overlap"
    assert (len(server.requests), server.refused) == (50, 0)


@pytest.mark.parametrize("message", ["Database is not supported: pubmed", "Invalid db name specified: pubmed"])
def test_a_server_that_rejects_every_query_is_an_outage(tmp_path, eutils, message):
    eutils.fail = lambda request: error_reply(request, message)
    study = TestStudy.create(tmp_path, *roster(60))
    with pytest.raises(OutageError):
        study.harvest()
    assert study.status()["pending"] > 50
