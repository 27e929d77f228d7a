import datetime as dt
import re

import pyarrow as pa
import pytest

from pubharvest_dagster.harvest.revisions import CYCLE_DAYS, due_by_age_or_status
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.ncbi.eutils import FETCH_BATCH
from pubharvest_dagster.study.database.store import writing
from tests.support import eutils_server
from tests.support.eutils_server import API_KEY, Response, error_reply
from tests.support.records import article
from tests.support.studies import TestStudy, person


def test_requests_are_posted_compressed_and_signed(tmp_path, eutils):
    eutils.add(article(1))
    TestStudy.create(tmp_path, person("A", "ames a"), email="me@example.org").harvest()
    assert [request.utility for request in eutils.requests] == ["esearch", "efetch"]
    for request in eutils.requests:
        assert (request.method, request.headers["Accept-Encoding"]) == ("POST", "gzip")
        assert [request.parameters[name] for name in ("tool", "email", "api_key")] == [
            "pubharvest",
            "me@example.org",
            API_KEY,
        ]


def test_the_key_can_come_from_a_file(tmp_path, eutils, monkeypatch):
    (tmp_path / "key").write_text(f"{API_KEY}\r\n", encoding="utf-16")
    monkeypatch.delenv("NCBI_API_KEY")
    monkeypatch.setenv("NCBI_API_KEY_FILE", str(tmp_path / "key"))
    TestStudy.create(tmp_path / "study", person("A", "ames a")).harvest()
    assert eutils.requests[0].parameters["api_key"] == API_KEY


def test_equal_queries_are_searched_once_and_records_are_fetched_once_in_one_batch(tmp_path, eutils):
    eutils.add(*(article(pmid, ["Ames A", "Bell B"]) for pmid in (1, 2)), article(3, ["Cole C"]))
    people = [person("A", "ames a"), person("A again", "ames a"), person("B", "bell b"), person("C", "cole c")]
    study = TestStudy.create(tmp_path, *people)
    study.harvest()
    assert len(eutils.calls("esearch")) == 3
    assert [sorted(request.pmids) for request in eutils.calls("efetch")] == [[1, 2, 3]]
    assert study.credited("A again") == [1, 2]


@pytest.mark.slow
def test_a_search_of_any_size_stores_exactly_its_hits(tmp_path, eutils):
    sizes = (0, 1, FETCH_BATCH, 9_999, 10_000, 25_000)
    pmids = range(7, 7 + 3 * max(sizes), 3)
    eutils.add(*map(article, pmids))
    eutils.known_hits = {f"size{size}[ti]": pmids[:size] for size in sizes}
    study = TestStudy.create(
        tmp_path, *(person(str(size), "ames a", query=f"size{size}[ti]") for size in sizes), timeout=60
    )
    study.harvest()
    assert {row["setnb"]: (int(row["hits"]), int(row["counted"])) for row in study.rows("coverage")} == {
        str(size): (size, size) for size in sizes
    }
    assert study.query("SELECT count(*) FROM records") == [(25_000,)]


def test_a_list_that_does_not_add_up_to_the_count_fails(tmp_path, eutils):
    short = "<eSearchResult><Count>5</Count><IdList><Id>1</Id><Id>2</Id></IdList></eSearchResult>"
    eutils.add(article(1), article(2))
    eutils.fail = lambda request: Response(short) if request.term.endswith("[la]") else None
    study = TestStudy.create(tmp_path, person("A", "ames a"))
    study.harvest()
    assert "counted 5 hits but listed 2" in study.coverage("A")["error"]


def test_too_many_hits_fail_the_person_with_the_count_and_the_setting(tmp_path, eutils):
    eutils.add(article(1), article(2), article(3, ["Ames A", "Bell B"]), article(4, ["Bell B"]))
    study = TestStudy.create(tmp_path, person("A", "ames a"), person("B", "bell b"), max_hits=2)
    study.harvest()
    assert study.states() == {"A": "failed", "B": "harvested"}
    assert "3 records, more than max_hits = 2" in study.coverage("A")["error"]


@pytest.mark.parametrize("query", ["(ames a[au]", '"ames a[au]', "ames a[au", "ames[au]) OR (bell[au]"])
def test_an_unbalanced_query_fails_before_any_request(tmp_path, eutils, query):
    study = TestStudy.create(tmp_path, person("A", "ames a", query=query))
    study.harvest()
    assert (study.states(), eutils.requests) == ({"A": "failed"}, [])


SHARED = (article(1), article(2, ["Ames A", "Bell B"]), article(3), article(4, ["Bell B"]))


@pytest.fixture(scope="module")
def harvested(tmp_path_factory):
    people = person("A", "ames a"), person("B", "bell b")
    return TestStudy.harvested_from_pubmed(tmp_path_factory.mktemp("harvested"), *people, articles=SHARED)


@pytest.fixture
def refreshable(harvested, tmp_path, eutils):
    eutils.add(*SHARED)
    return harvested.copy(tmp_path)


def test_an_unchanged_refresh_fetches_nothing(refreshable, eutils):
    before = refreshable.classic_reports()
    refreshable.harvest(refresh=True)
    assert [request.utility for request in eutils.requests] == ["esearch"] * 3
    assert refreshable.classic_reports() == before


def test_a_refresh_fetches_only_new_and_revised_records_and_says_what_changed(refreshable, eutils):
    eutils.remove(1)
    eutils.add(article(5), article(2, ["Bell B", "Ames A"], revised=dt.datetime.now(dt.UTC).date()))
    result = refreshable.run("harvest", "--refresh", "A")
    assert "A: 3 to 3; 1 added (5), 1 removed (1)" in result.stdout
    assert sorted(pmid for request in eutils.calls("efetch") for pmid in request.pmids) == [2, 5]
    positions = refreshable.query("SELECT Setnb, PMID, AuthorPosition FROM PeoplePublications ORDER BY ALL")
    assert positions == [("A", 2, 2), ("A", 3, 1), ("A", 5, 1), ("B", 2, 1), ("B", 4, 1)]


def test_a_refresh_that_cannot_learn_what_was_revised_fetches_all(refreshable, eutils):
    eutils.fail = lambda request: "backend" if "[lr]" in request.term else None
    refreshable.harvest(refresh=True)
    assert sorted(pmid for request in eutils.calls("efetch") for pmid in request.pmids) == [1, 2, 3, 4]


def test_a_refresh_that_finds_nothing_leaves_nothing(refreshable, eutils):
    for pmid in (2, 4):
        eutils.remove(pmid)
    refreshable.harvest(refresh=True)
    assert (refreshable.credited("B"), refreshable.coverage("B")["hits"]) == ([], "0")


def test_a_search_that_suddenly_lacks_most_papers_is_not_believed_unasked(eutils, tmp_path):
    eutils.add(*map(article, range(1, 13)), article(20, ["Bell B"]))
    study = TestStudy.create(tmp_path, person("A", "ames a"), person("B", "bell b"))
    study.harvest()
    eutils.known_hits = {"ames": [1, 2]}
    assert "no longer finds 10 of the 12 credited papers" in study.harvest(refresh=True)["everyone_is_harvested"]
    assert (study.states(), len(study.credited("A"))) == ({"A": "stale", "B": "harvested"}, 12)
    assert "A: 12 to 2; 10 removed" in study.run("harvest", "--refresh", "--accept-losses").stdout


def test_a_failed_refresh_keeps_the_last_good_result_and_says_that_it_is_stale(refreshable, eutils):
    before = refreshable.classic_reports()
    eutils.fail = lambda request: "503" if "ames" in request.term and "[lr]" not in request.term else None
    assert "A (stale: " in refreshable.harvest(refresh=True)["everyone_is_harvested"]
    assert refreshable.classic_reports() == before
    assert [refreshable.status()[key] for key in ("harvested", "failed", "stale")] == [1, 1, 1]
    eutils.fail = lambda request: None
    refreshable.harvest()
    assert refreshable.states() == {"A": "harvested", "B": "harvested"}


def test_a_refresh_that_is_stopped_leaves_its_people_stale(refreshable, monkeypatch):
    before = refreshable.classic_reports()
    monkeypatch.setenv("NCBI_API_KEY", "revoked")
    assert "papers changed" not in refreshable.run("harvest", "--refresh", status=1).stdout
    assert [row["state"] for row in refreshable.rows("coverage")] == ["stale", "stale"]
    assert refreshable.classic_reports() == before


def test_a_new_person_does_not_get_a_record_that_was_stored_long_ago_and_revised_since(refreshable, eutils):
    with writing(refreshable.opened.database) as connection:
        connection.execute("UPDATE records SET loaded_at = '2021-01-01'")
    eutils.add(article(4, ["Bell B", "Cole C"], year=2002, revised="2022-01-01"))
    refreshable.write_people(person("C", "cole c"))
    refreshable.harvest()
    assert [(row["pmid"], row["year"]) for row in refreshable.rows("publications")] == [("4", "2002")]


def fetched(eutils):
    return sorted(pmid for request in eutils.calls("efetch") for pmid in request.pmids)


def test_a_split_search_names_no_pmid_beyond_its_hits(tmp_path, eutils, monkeypatch):
    monkeypatch.setattr(eutils_server, "CAP", 4)
    pmids = [*range(1, 10), 1_000_000_007]
    eutils.add(*map(article, pmids))
    study = TestStudy.create(tmp_path, person("A", "ames a"))
    study.harvest()
    assert study.credited("A") == pmids
    bounds = [int(bound) for request in eutils.requests for bound in re.findall(r":(\d+)\[uid\]", request.term)]
    assert 0 < max(bounds) < 10


@pytest.mark.parametrize(
    "provisional", [{"status": "Publisher"}, {"status": "In-Process"}, {"publication_status": "aheadofprint"}]
)
def test_a_refresh_fetches_a_provisional_record_whose_date_of_revision_has_not_moved(tmp_path, eutils, provisional):
    eutils.add(article(1, **provisional), article(2), article(3, status="PubMed-not-MEDLINE"))
    study = TestStudy.create(tmp_path, person("A", "ames a"))
    study.harvest()
    eutils.add(article(1, year=2002))
    eutils.requests.clear()
    study.harvest(refresh=True)
    assert fetched(eutils) == [1]
    assert {row["pmid"]: row["year"] for row in study.rows("publications")} == {"1": "2002", "2": "2001", "3": "2001"}


def test_a_refresh_after_a_whole_cycle_finds_every_undated_change(refreshable, eutils):
    with writing(refreshable.opened.database) as connection:
        connection.execute(f"UPDATE records SET loaded_at = loaded_at - INTERVAL {CYCLE_DAYS} DAYS")
    eutils.add(article(3, year=1999))
    refreshable.harvest(refresh=True)
    assert fetched(eutils) == [1, 2, 3, 4]
    assert [row["year"] for row in refreshable.rows("publications") if row["pmid"] == "3"] == ["1999"]


def test_nightly_refreshes_take_every_record_in_turn_and_in_even_shares():
    start = utc_now().replace(hour=2)
    fetched_at, shares = dict.fromkeys(range(1, 10 * CYCLE_DAYS + 1), start), []
    for night in range(1, 2 * CYCLE_DAYS + 1):
        now = start + dt.timedelta(days=night, minutes=night)
        rows = [
            {"pmid": pmid, "loaded_at": at, "status": "MEDLINE", "publication_status": "ppublish"}
            for pmid, at in fetched_at.items()
        ]
        shares.append(due_by_age_or_status(pa.Table.from_pylist(rows), now))
        fetched_at |= dict.fromkeys(shares[-1], now)
    assert {len(share) for share in shares} == {10}
    assert set().union(*shares[:CYCLE_DAYS]) == set(fetched_at)


@pytest.mark.slow
@pytest.mark.parametrize("message", ["UID=5: cannot get document summary", "Invalid reply from the record store"])
def test_an_unrecognised_error_of_a_fetch_is_retried_and_leaves_a_harvested_person_stale(refreshable, eutils, message):
    before = refreshable.classic_reports()
    refreshable.set(attempts=2)
    eutils.add(article(5))
    eutils.fail = lambda request: error_reply(request, message, 400) if 5 in request.pmids else None
    refreshable.run_job("refresh")
    assert fetched(eutils).count(5) == 2 * 3  # the step is tried three times
    assert (refreshable.states()["A"], refreshable.classic_reports()) == ("stale", before)
    assert refreshable.query("SELECT error_is_transient FROM searches WHERE error IS NOT NULL") == [(True,)]


def test_an_unrecognised_error_is_not_taken_to_mean_that_an_included_record_is_gone(refreshable, eutils):
    eutils.add(article(9, ["Ames A"], languages=["ger"]))
    refreshable.write_decisions(["A", 9, "include", "", ""])
    refreshable.set(attempts=1)
    refreshable.harvest()
    eutils.fail = lambda request: "400 unrecognised" if 9 in request.pmids else None
    refreshable.harvest(refresh=True)
    assert (refreshable.states()["A"], refreshable.credited("A")) == ("stale", [1, 2, 3, 9])
