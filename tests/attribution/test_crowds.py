"""A name with more hits than are worth fetching, and the workers that judge names."""

import os
import re
import signal
import time
from contextlib import suppress

import psutil
import pytest

from pubharvest_dagster.harvest import pubmed_names
from tests.support.careers import as_xml, career, plain_study

OTHERS = ["John", "James", "Julia", "Joseph K"]
OWN = [*career(1, "Jane", "blood"), *career(101, "Jane A", "blood"), *career(201, "J", "blood", 1990)]
CROWD = [one for number, name in enumerate(OTHERS) for one in career(1000 * number + 5000, name, "rocks", size=30)]
ARTICLES = list(map(as_xml, [*OWN, *CROWD]))
ROSTER = [["jane", "Jane Smith", "1"], ["john", "John Smith", "5000"], ["julia", "Julia Smith", "7000"]]
ROSTER += [[name, f"T {name}", "1"] for name in ("Orvane", "Pelkit", "Quarsh")]


@pytest.fixture
def live(tmp_path, eutils, monkeypatch):
    monkeypatch.setattr(pubmed_names, "FETCH_BATCH", 40)
    monkeypatch.setattr(pubmed_names, "_SAMPLE", 20)
    eutils.add(*ARTICLES)
    return plain_study(tmp_path, ROSTER[0])


def fetched(eutils):
    return {pmid for request in eutils.calls("efetch") for pmid in request.pmids}


def test_other_forenames_are_ruled_out_by_list_and_a_refresh_does_not_ask_again(live, eutils):
    live.harvest()
    assert live.credited("jane") == [one.pmid for one in OWN]
    assert len(fetched(eutils)) < len(ARTICLES) / 3
    assert (live.coverage("jane")["hits"], live.coverage("jane")["namesake"]) == ("132", "120")
    unfetched = max({one.pmid for one in CROWD} - fetched(eutils))
    assert "another forename" in live.run("why", "jane", unfetched).stdout
    live.harvest(refresh=True)
    assert unfetched not in fetched(eutils)


@pytest.mark.parametrize("found", ["smith j[au]", "0[pmid]"], ids=["everyone", "nobody"])
def test_a_wrong_belief_about_full_names_costs_requests_and_no_papers(live, eutils, monkeypatch, found):
    hits = eutils._hits
    monkeypatch.setattr(eutils, "_hits", lambda term: hits(re.sub(r'"?smith, [a-z ]+"?\[fau\]', found, term)))
    live.harvest()
    assert live.credited("jane") == [one.pmid for one in OWN]
    assert len(fetched(eutils)) == len(ARTICLES)


def reports_of(study):
    return [study.classic_reports(), study.rows("review"), study.query("FROM verdicts ORDER BY ALL")]


@pytest.fixture(scope="module")
def unharvested(tmp_path_factory):
    return plain_study(tmp_path_factory.mktemp("crowd"), *ROSTER, articles=ARTICLES)


@pytest.fixture(scope="module")
def with_one_worker(unharvested, tmp_path_factory):
    study = unharvested.copy(tmp_path_factory.mktemp("one"))
    study.run("harvest", "--workers", 1)
    assert len(study.credited("john")) == 30
    return reports_of(study)


@pytest.mark.slow
def test_dask_gives_the_same_bytes(unharvested, with_one_worker, tmp_path):
    distributed = pytest.importorskip("distributed")
    study = unharvested.copy(tmp_path)
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        study.run("harvest", "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks
    assert reports_of(study) == with_one_worker


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["worker", "harvest"])
def test_two_workers_give_the_same_bytes_and_a_kill_loses_nothing(unharvested, with_one_worker, tmp_path, victim):
    study = unharvested.copy(tmp_path)
    with study.start("harvest", "--workers", 2) as process:
        harvest, workers = psutil.Process(process.pid), []
        while not workers:
            assert process.poll() is None
            time.sleep(0.01)
            with suppress(psutil.NoSuchProcess):
                workers = [child for child in harvest.children() if "--multiprocessing-fork" in child.cmdline()]
        os.kill(workers[0].pid if victim == "worker" else process.pid, signal.SIGKILL)
        output, _ = process.communicate()
    if victim == "worker":
        assert process.returncode == 0, output
    else:
        study.run("harvest")
    assert reports_of(study) == with_one_worker
