"""The review's server, over HTTP, and the command."""

import base64
import re
import threading
import time
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from pubharvest_dagster.reports import publish
from pubharvest_dagster.review import catch_up
from pubharvest_dagster.review.server import listen
from tests.support.review import ODD_ID, reviewing
from tests.support.studies import TestStudy


@pytest.fixture
def client(study):
    with reviewing(study) as client:
        yield client


@pytest.fixture(scope="module")
def shared_client(harvested):
    """For what changes nothing."""
    with reviewing(harvested) as client:
        yield client


def queue(client):
    return [(entry["setnb"], entry["isOpen"]) for entry in client.get("queue").json()["people"]]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_decision_is_saved_and_counted_as_a_fresh_harvest_counts_it(client, study):
    before = (study.folder / "decisions.csv").read_bytes()
    assert queue(client)[0] == ("B", True)
    reply = client.decide("B", 21, "include").json()
    assert (reply["before"], reply["after"]["person"]["papers"]) == ([], 4)
    assert ("B", False) in queue(client)
    assert (study.folder / "decisions.csv").read_bytes() == before

    people = {setnb: client.get("person", setnb=setnb).json() for setnb in (ODD_ID, "B", "Q")}
    assert [one["person"] | {"chunk": 0} for one in people.values()] == client.get("summary").json()["people"]
    study.run("reset", "--yes")
    study.harvest()
    for setnb, shown in people.items():
        fresh = study.coverage(f"'{setnb}" if setnb == ODD_ID else setnb)
        [about] = [entry for entry in shown["chunk"] if entry[0] == "person"]
        assert [shown["person"]["papers"], *about[7]] == [
            int(fresh[name]) if fresh[name] else None for name in ("counted", "count_low", "count_high")
        ]


def test_a_decision_cannot_overrule_one_that_it_has_not_seen(client, study):
    assert client.decide(ODD_ID, 2, "exclude").ok
    refused = client.decide(ODD_ID, 2, "include")
    assert "not saved. The decision on PMID 2 was changed meanwhile" in refused.text
    assert client.decide(ODD_ID, 11, "undecided", replaces=["exclude in decisions"]).ok
    assert study.query("SELECT pmid, include FROM decisions WHERE setnb = ?", ODD_ID) == [(2, False)]


@pytest.mark.slow
def test_two_reviews_and_a_harvest_at_once_lose_nothing(client, study):
    harvest = study.start("harvest", "--refresh")
    with reviewing(study) as other, ThreadPoolExecutor(2) as pool:

        def decide(one, pmids):
            for pmid in pmids:
                assert one.decide("Q", pmid, "exclude").ok
                yield pmid
                if harvest.poll() is not None:
                    return
                time.sleep(0.5)

        jobs = [pool.submit(list, decide(one, range(first, 900, 2))) for one, first in ((client, 1), (other, 2))]
        made = sorted(pmid for job in jobs for pmid in job.result())
    assert "Error" not in harvest.communicate()[0]
    assert study.query("SELECT list(pmid ORDER BY pmid) FROM decisions WHERE setnb = 'Q'") == [(made,)]


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://example.org"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "example.org"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"X-Study": None},
        {"X-Study": "another"},
    ],
    ids=str,
)
def test_another_site_or_study_can_neither_read_nor_decide(shared_client, harvested, headers):
    replies = [shared_client.get(path, headers, setnb="B") for path in ("queue", "summary", "person")]
    replies.append(shared_client.decide("B", 21, "include", headers))
    assert [reply.status_code for reply in replies] == [403] * 4
    assert not (harvested.folder / "decisions").exists()


@pytest.mark.parametrize(
    ("decision", "reason"),
    [
        (("nobody", 1, "include"), "not on the roster"),
        (("B", 0, "include"), "pmid '0'"),
        (("B", None, "include"), "pmid is blank"),
        (("B", 1, "done"), "must be include"),
        (("B", 1, "maybe"), "Nothing was changed"),
    ],
)
def test_a_decision_that_could_not_be_read_back_is_not_written(shared_client, harvested, decision, reason):
    assert reason in shared_client.decide(*decision).text
    assert not (harvested.folder / "decisions").exists()


def test_the_reports_catch_up_but_give_way_to_a_decision(client, study, monkeypatch):
    monkeypatch.setattr(catch_up, "PAUSE_SECONDS", 0.1)
    monkeypatch.setattr(client.desk.reports, "_pause", 0.1)
    started, weigh_papers = threading.Event(), publish.weigh_papers

    def endless_at_first(connection):
        if not started.is_set():
            started.set()
            connection.execute("SELECT sum(hash(range)) FROM range(1e15::BIGINT)").fetchall()
        weigh_papers(connection)

    monkeypatch.setattr(publish, "weigh_papers", endless_at_first)
    client.decide("B", 21, "include")
    assert client.get("summary").json()["isBehind"]
    with client.desk.reports.running():
        assert started.wait(60)
        assert client.decide("B", 22, "exclude").ok
        wait_for(lambda: study.credited("B") == [21, 23, 24])
    assert client.desk.reports.problem is None


def test_a_page_for_chosen_people_has_nobody_else(study, tmp_path):
    study.write_decisions(["B", 1, "include", "", "hers too"], ["Q", 2, "exclude", "", "a secret"])
    study.run("review", ODD_ID, "--output", tmp_path / "jane.html")
    blocks = re.findall(r'octet-stream" id="[^"]*">([^<]*)<', (tmp_path / "jane.html").read_text("utf-8"))
    data = b"".join(zlib.decompress(base64.b64decode(block)) for block in blocks).decode()
    assert "Marrow grafts" in data
    assert "also credited to someone else" in data
    assert not re.search('"B"|"Q"|to B|J Smith|orvane t|secret|hers too|Warbler', data)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["--output", "a.html"], "Say whom the page is for"),
        (["B", "Q"], "Give one person"),
        (["b", "--output", "a.html"], "Not on the roster: b"),
        (["B", "--output", "people.csv"], "ends in .html"),
        (["B", "--output", "reports/index.html"], "page of the whole study"),
        (["B", "--output", "nowhere/a.html"], "no folder"),
    ],
)
def test_mistaken_commands(harvested, monkeypatch, arguments, reason):
    monkeypatch.chdir(harvested.folder)
    assert reason in harvested.run("review", *arguments, status=2).stderr


def test_a_port_in_use_and_a_study_that_was_never_harvested(harvested, tmp_path):
    with listen(0) as taken:
        assert "is in use" in harvested.run("review", "--port", taken.getsockname()[1], status=2).stderr
    assert "nothing to review" in TestStudy.create(tmp_path).run("review", status=2).stderr
