"""Plain names from the roster to the reports. One harvested study is shared, and copied where a test edits it."""

import json

import pytest
from pubharvest_core.attribution.model import MODEL

from pubharvest_dagster.credit import subjects as evidence
from pubharvest_dagster.credit import verdicts as credit
from pubharvest_dagster.study.database.store import writing
from tests.support.careers import ARTICLES, HEADER, as_xml, career, person, plain_study
from tests.support.eutils_server import EutilsServer, point_at

JANE, JOHN, EARLY = [1, 2, 3, 4], [21, 22, 23, 24], [11, 12, 13, 14]
ROSTER = (
    ["jane", "Smith, Jane", "1"],
    ["by doi", "John Smith", "https://doi.org/10.1/21"],
    ["alone", "Jane Smith", ""],
    ["initial", "Smith J", ""],
    ["absent", "Jane Smith", "99"],
    ["stranger", "Jane Smith", "21"],
    ["query", "Jane Smith", "10.1/2", "smith j", "smith j[au] AND 1980:2000[dp]"],
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = plain_study(tmp_path_factory.mktemp("plain"), *ROSTER, articles=ARTICLES)
    study.harvest()
    return study


def review(study, setnb):
    return [row for row in study.rows("review") if row["setnb"] == setnb]


def test_plain_names_get_their_own_papers(study):
    assert [study.credited(setnb) for setnb in ("jane", "by doi", "alone")] == [JANE, JOHN, JANE]
    row = study.coverage("jane")
    assert (row["hits"], row["counted"], row["namesake"], row["warnings"]) == ("12", "4", "8", "")
    assert int(row["count_low"]) <= 4 <= int(row["count_high"]) < 12


def test_pubmed_gives_what_the_mirror_does_and_unfound_variants_draw_no_warning(study, tmp_path, monkeypatch):
    with EutilsServer() as server:
        point_at(server, monkeypatch)
        server.add(*ARTICLES)
        server.unknown_words = {" OR jane, smith[fau]": ("PhraseNotFound", "")}
        live = plain_study(tmp_path, *ROSTER)
        live.harvest()
    assert any("jane, smith[fau]" in request.term for request in server.requests)
    assert live.classic_reports() == study.classic_reports()
    assert live.rows("review") == study.rows("review")
    assert live.status() == study.status()


def test_several_careers_give_no_counts_until_one_is_picked(study, tmp_path):
    errors = {failure["setnb"]: failure["error"] for failure in study.status()["failures"]}
    assert "3 careers fit the name" in errors["initial"]
    assert (study.coverage("initial")["counted"], study.credited("initial")) == ("", [])
    asked = [int(row["pmid"]) for row in review(study, "initial")]
    assert sorted(pmid // 10 for pmid in asked) == [0, 1, 2]
    edited = study.copy(tmp_path)
    edited.write_decisions(["initial", max(asked), "include"])
    edited.report()
    assert edited.credited("initial") == JOHN


def test_a_wrong_known_paper_fails_its_person_and_names_the_row(study):
    assert study.coverage("absent")["error"].startswith("people.csv, row 6: `known_pmids` has PMID 99")
    assert study.coverage("stranger")["error"].startswith("people.csv, row 7: `known_pmids` has PMID 21, but Jane")


def test_a_query_keeps_its_counts_unless_the_setting_lets_evidence_decide(study, tmp_path):
    assert study.credited("query") == EARLY
    assert sorted(int(row["pmid"]) for row in review(study, "query") if "likely a namesake" in row["doubt"]) == EARLY
    edited = study.copy(tmp_path)
    edited.set(attribution="evidence")
    edited.report()
    assert edited.credited("query") == [2]


def test_two_people_with_one_authorship_are_both_flagged(study):
    assert all("also credited to alone" in row["doubt"] for row in review(study, "jane") if row["verdict"] == "counted")
    assert [study.coverage(setnb)["flagged"] for setnb in ("jane", "alone", "by doi")] == ["4", "4", "0"]


def test_why_gives_the_author_and_the_reasons(study):
    told = study.run("why", "jane", "22").stdout
    for expected in ("a namesake's", "John", "Marlup Museum", "Xandry T", "the forename is not the person's"):
        assert expected in told
    assert "co-authors (Orvane T" in study.run("why", "jane", "3").stdout
    assert "Quenby Infirmary" in study.run("why", "jane").stdout


def test_other_rows_and_their_order_change_no_result(study, tmp_path):
    query = "FROM verdicts WHERE setnb IN ('jane', 'query') ORDER BY ALL"
    fewer = plain_study(tmp_path, ROSTER[-1], ROSTER[0], articles=ARTICLES[::-1])
    fewer.harvest()
    assert fewer.query(query) == study.query(query)


def test_a_later_model_changes_no_count_until_it_is_asked_to(study, tmp_path, monkeypatch):
    edited = study.copy(tmp_path)
    later = MODEL._replace(version="later", hit=dict.fromkeys(MODEL.hit, 0.0) | {"constant": -9.0})
    for module in (credit, evidence):
        monkeypatch.setattr(module, "MODEL", later)
    with writing(edited.opened.database) as connection:
        connection.execute("DELETE FROM credits")
        credit.update_credit(connection)
    counted = "SELECT pmid FROM verdicts WHERE setnb = 'jane' AND verdict = 'counted' ORDER BY pmid"
    assert edited.query(counted) == [(pmid,) for pmid in JANE]
    assert json.loads(study.opened.manifest_file.read_bytes())["attribution_model"] == MODEL.version
    edited.run("report", "--new-model", status=1)
    assert edited.credited("jane") == [1]
    assert json.loads(edited.opened.manifest_file.read_bytes())["attribution_model"] == "later"


@pytest.mark.parametrize("source", ["mirror", "pubmed"])
def test_a_name_with_too_many_hits_is_narrowed(source, tmp_path, monkeypatch):
    articles = [*ARTICLES, *map(as_xml, [*career(31, "J", "blood", 2005), *career(41, "J", "rocks", size=9)])]
    with EutilsServer() as server:
        point_at(server, monkeypatch)
        server.add(*articles)
        rows = (["jane", "Jane Smith", "1"], ["initial", "Smith J", ""])
        study = plain_study(tmp_path, *rows, articles=articles if source == "mirror" else (), max_hits=10)
        study.harvest()
    row = study.coverage("jane")
    assert study.credited("jane") == [*JANE, 31, 32, 33, 34]
    assert (row["hits"], row["narrowed_from"]) == ("8", "25")
    assert "the search was narrowed" in row["warnings"]
    assert "Give the person's full forename" in study.coverage("initial")["error"]
    study.write("people.csv", [*HEADER, "affiliation"], [*rows[0], "", "", "Tarvik College"])
    assert study.status()["pending"] == 1


def test_a_coauthor_who_finds_a_crowd_is_passed_over_and_the_others_are_not(tmp_path):
    strangers = [
        one._replace(authors=(*one.authors[:3], person(4, "Orvane", "T"))) for one in career(41, "J", "rocks", size=9)
    ]
    own = [*career(1, "Jane", "blood"), *career(31, "J", "blood", 2005, address="")]
    study = plain_study(
        tmp_path, ["jane", "Jane Smith", "1"], articles=list(map(as_xml, [*own, *strangers])), max_hits=10
    )
    study.harvest()
    assert study.credited("jane") == [*JANE, 31, 32, 33, 34]
    assert "1 search still had too many" in study.coverage("jane")["warnings"]
