"""Plain names from the roster to the reports. One harvested study is shared, and copied where a test edits it."""

import pytest

from tests.support.careers import ARTICLES, HEADER, as_xml, career, plain_study
from tests.support.eutils_server import EutilsServer, point_at
from tests.support.records import article, deletion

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
        server.not_indexed, server.drops_tagged_phrases = {"jane,"}, True
        live = plain_study(tmp_path, *ROSTER)
        live.harvest()
    assert any('"jane, smith"[fau]' in request.term for request in server.requests)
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


def test_two_people_with_one_authorship_are_both_flagged(study, tmp_path):
    assert all("also credited to alone" in row["doubt"] for row in review(study, "jane") if row["verdict"] == "counted")
    assert [study.coverage(setnb)["flagged"] for setnb in ("jane", "alone", "by doi")] == ["4", "4", "0"]
    contested = "SELECT DISTINCT setnb FROM verdicts WHERE 'contested' IN flags ORDER BY 1"
    assert study.query(contested) == [("alone",), ("jane",)]
    edited = study.copy(tmp_path)
    edited.write("people.csv", HEADER, *ROSTER[:2])
    edited.report()
    assert edited.query(contested) == []


def test_why_gives_the_author_and_the_reasons(study):
    told = study.run("why", "jane", "22").stdout
    for expected in ("a namesake's", "John", "Marlup Museum", "Xandry T", "the forename is not the person's"):
        assert expected in told
    assert "co-authors (Orvane T" in study.run("why", "jane", "3").stdout
    assert "Quenby Infirmary" in study.run("why", "jane").stdout


def test_the_study_holds_no_record_of_a_sure_namesake(tmp_path):
    study = plain_study(tmp_path, ROSTER[0], articles=ARTICLES)
    study.harvest()
    assert {pmid for (pmid,) in study.query("SELECT pmid FROM records")}.isdisjoint(JOHN)
    assert "Marlup Museum" in study.run("why", "jane", "22").stdout


def test_the_summary_counts_a_shared_paper_once(study, tmp_path):
    told = study.copy(tmp_path).run("harvest", "jane").stdout
    assert "Credited: 12 publications (16 rows of publications.csv" in told


def test_a_threshold_moves_the_counts_and_makes_no_request(tmp_path):
    unsure = career(31, "Jane", "birds", 2016, size=2, address="")
    rows = ["jane", "Jane Smith", "1"], ["initial", "Smith J", ""]
    study = plain_study(tmp_path / "study", *rows, articles=[*ARTICLES, *map(as_xml, unsure)])
    study.harvest()
    (study.folder / "mirror").rename(tmp_path / "out of reach")
    [(chance,)] = study.query("SELECT DISTINCT probability FROM verdicts WHERE setnb = 'jane' AND pmid > 30")
    for threshold, papers in ((0.05, [*JANE, 31, 32]), (chance, [*JANE, 31, 32]), (chance + 0.001, JANE)):
        study.set(threshold=threshold)
        study.report()
        row = study.coverage("jane")
        assert [pmid for pmid in study.credited("jane") if pmid not in EARLY] == papers
        assert int(row["count_low"]) <= int(row["counted"]) <= int(row["count_high"])
        assert study.credited("initial") == []


@pytest.mark.slow
@pytest.mark.parametrize("source", ["mirror", "pubmed"])
def test_max_hits_fails_only_a_name_with_no_evidence_and_lifting_it_leaves_no_trace(source, study, tmp_path, eutils):
    eutils.add(*ARTICLES)
    rows = ["jane", "Jane Smith", "1"], ["initial", "Smith J", ""], ["nobody", "Zed Quux", ""]
    limited = plain_study(tmp_path, *rows, articles=ARTICLES if source == "mirror" else (), max_hits=3)
    assert limited.harvest()["searches_find_something"] == "No hits for: nobody (check how the name is spelled)"
    assert limited.credited("jane") == JANE
    assert "Give the person's full forename" in limited.coverage("initial")["error"]
    limited.set(max_hits=100)
    limited.harvest()
    assert limited.coverage("initial")["error"] == study.coverage("initial")["error"]


def test_a_known_paper_that_was_not_delivered_is_tried_again(tmp_path, eutils):
    eutils.add(*ARTICLES)
    eutils.withheld = {1}
    study = plain_study(tmp_path, ROSTER[0])
    study.harvest()
    assert "did not deliver it" in study.coverage("jane")["error"]
    eutils.withheld = set()
    study.harvest()
    assert study.credited("jane") == JANE


def test_a_known_paper_outside_the_query_stops_counting_when_it_is_deleted(study, tmp_path):
    edited = study.copy(tmp_path)
    edited.set(attribution="evidence")
    edited.add_to_mirror(deletion(2))
    edited.harvest(refresh=True)
    assert edited.credited("query") == []
    assert "the source has no such record" in edited.coverage("query")["error"]


@pytest.mark.parametrize("source", ["mirror", "pubmed"])
def test_a_known_paper_may_be_given_by_its_pmcid(source, tmp_path, eutils):
    articles = [*ARTICLES, article(5, ["Smith J"], ids='<ArticleId IdType="pmc">PMC77</ArticleId>')]
    eutils.add(*articles)
    eutils.known_hits = {"PMC77": [5]}
    study = plain_study(tmp_path, ["jane", "Jane Smith", "PMC77"], articles=articles if source == "mirror" else ())
    study.harvest()
    assert 5 in study.credited("jane")
