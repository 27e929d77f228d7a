"""Fetch once, derive many times: what each edit of the inputs costs, and what it changes."""

import pytest

from tests.support.records import article, author
from tests.support.studies import TestStudy, person
from tests.support.tables import as_xlsx

AMES, BELL = person("A", "ames a"), person("B", "bell b")
ARTICLES = (
    article(1, ["Ames A", "Bell B"], headings=["Gout"]),
    article(2, ["Ames AB"], headings=["Acne"]),
    article(3, ["Bell B"], types=["Letter"], headings=["Zoster"]),
    article(4, ["Maiden A", "Cole C"]),
    article(5, ["Ames A"], languages=["spa"]),
)


@pytest.fixture(scope="module")
def harvested(tmp_path_factory):
    return TestStudy.harvested_from_pubmed(tmp_path_factory.mktemp("harvested"), AMES, BELL, articles=ARTICLES)


@pytest.fixture
def study(harvested, tmp_path, eutils):
    eutils.add(*ARTICLES)
    return harvested.copy(tmp_path)


def test_a_name_a_bin_and_a_weight_need_no_request(study, eutils):
    assert study.credited("A") == [1]
    study.write_people(person("A", "ames a", "ames ab"), BELL)
    study.harvest()
    assert study.credited("A") == [1, 2]
    study.write_types(["Journal Article", 1], ["Letter", 0])
    study.harvest()
    assert [(row["pmid"], row["Bin"]) for row in study.rows("publications")] == [("1", "1"), ("2", "1"), ("1", "1")]
    study.write_weights(["j test", 1.5])
    study.harvest()
    assert [row["wghtd_pubcount"] for row in study.rows("people")] == ["3.0", "1.5"]
    study.set(keep_unbinned=True)
    study.harvest()
    assert study.credited("B") == [1, 3]
    assert eutils.requests == []


def test_a_changed_query_is_pending_until_it_is_searched_again(study, eutils):
    study.write_people(AMES, person("B", "bell b", query="bell b[au] NOT letter[pt]"))
    study.report()
    assert (study.coverage("B")["state"], study.coverage("B")["hits"], study.credited("B")) == ("pending", "", [])
    study.harvest()
    assert study.credited("B") == [1]
    assert [request.term for request in eutils.requests] == ["(bell b[au] NOT letter[pt]) AND english [la]"]


def test_changed_languages_are_searched_again(study, eutils):
    study.set(languages=["eng", "spa"])
    study.harvest()
    assert study.credited("A") == [1, 5]
    assert "(ames a[au]) AND (english [la] OR spanish [la])" in [request.term for request in eutils.requests]


def test_a_changed_source_is_searched_again(study):
    study.add_to_mirror(article(1, ["Bell B", "Ames A"]))
    study.set(source="mirror")
    study.harvest()
    assert study.query("SELECT Setnb, PMID, AuthorPosition FROM PeoplePublications ORDER BY 1") == [
        ("A", 1, 2),
        ("B", 1, 1),
    ]


def test_a_removed_row_leaves_the_reports_and_comes_back_whole(study, eutils):
    before, heading_ids = study.classic_reports(), study.query("FROM MeSHHeadings ORDER BY ID")
    study.write_people(AMES)
    study.harvest()
    assert {row["setnb"] for name in ("people", "publications", "mesh", "coverage") for row in study.rows(name)} == {
        "A"
    }
    assert study.query("SELECT PMID, Author FROM PublicationAuthors ORDER BY ALL") == [(1, "Ames A"), (1, "Bell B")]
    study.write_people(BELL, AMES)
    study.harvest()
    assert (study.classic_reports(), study.query("FROM MeSHHeadings ORDER BY ID")) == (before, heading_ids)
    assert eutils.requests == []


def test_no_hits_is_harvested_with_zero(study):
    study.write_people(person("N", "nobody n"))
    assert "N" in study.harvest()["searches_find_something"]
    assert [study.coverage("N")[column] for column in ("state", "hits", "counted")] == ["harvested", "0", "0"]


def test_an_included_record_is_fetched_without_a_search_and_survives_a_refresh(study, eutils):
    study.write_decisions(["A", 4, "include", 1, "under her maiden name"], ["A", 1, "exclude", "", ""])
    study.report()
    assert study.states()["A"] == "pending"
    study.harvest()
    assert [(request.utility, request.pmids) for request in eutils.requests] == [("efetch", [4])]
    assert study.credited("A") == [4]
    study.harvest(refresh=True)
    assert (study.credited("A"), study.credited("B"), study.coverage("A")["hits"]) == ([4], [1, 3], "3")


@pytest.mark.parametrize(("pmid", "message"), [(4, "Give its `position`"), (404, "no such record")])
def test_a_decision_that_cannot_be_carried_out_fails_its_person_until_it_is_mended(study, pmid, message):
    study.write_decisions(["A", pmid, "include", "", ""])
    study.harvest()
    assert study.states() == {"A": "failed", "B": "harvested"}
    assert message in study.coverage("A")["error"]
    assert study.credited("A") == []
    study.write_decisions()
    study.report()
    assert study.credited("A") == [1]


def test_decisions_that_apply_to_nothing_are_pointed_out(study):
    study.write_decisions(["A", 999, "exclude", "", ""], ["gone", 1, "exclude", "", ""])
    problems = study.report()
    assert "999" in problems["decisions_apply"]
    assert "gone" in problems["inputs_are_clean"]


def test_a_setnb_that_a_spreadsheet_has_worn_still_finds_its_person(study):
    study.write_people(["007", *AMES[1:]], ["=B", *BELL[1:]])
    study.write_decisions([7, 1, "exclude", "", ""], ["'=B", 3, "exclude", "", ""])
    study.report()
    assert study.query("SELECT Setnb, PMID FROM PeoplePublications") == [("=B", 1)]


def test_decisions_may_be_a_workbook_and_are_never_overlooked(study):
    workbook = as_xlsx([["setnb", "pmid", "decision"], ["B", 3, "exclude"]])
    misplaced = study.opened.reports / "Decisions.xlsx"
    misplaced.write_bytes(workbook)
    assert "Move it up" in study.run("report", status=2).stderr
    misplaced.rename(study.folder / misplaced.name)
    assert study.run("sql", "SELECT count(*) AS n FROM PeoplePublications WHERE Setnb = 'B'").stdout == "n\n1\n"
    study.write_decisions()
    assert "Merge them" in study.run("report", status=2).stderr


@pytest.mark.parametrize("place", ["study/review.csv", "decisions.csv"])
def test_decisions_saved_in_a_near_place_draw_a_warning(harvested, tmp_path, place):
    study = harvested.copy(tmp_path / "study")
    (study.folder / "people.csv").rename(tmp_path / "people.csv")
    study.set(people="../people.csv")
    assert "inputs_are_clean" not in study.report()
    (tmp_path / place).write_bytes(b"setnb,pmid,decision\nB,3,exclude\n")
    assert f"{tmp_path / place} is not read" in study.report()["inputs_are_clean"]


def test_review_carries_the_decisions_of_someone_who_is_off_the_roster(study):
    study.write_decisions(["away", 1, "exclude", "", ""])
    study.report()
    assert ("away", "exclude") in [(row["setnb"], row["decision"]) for row in study.rows("review")]


def test_an_included_record_that_fails_or_is_deleted_fails_only_its_person(study, eutils):
    study.write_decisions(["A", 4, "include", 1, ""])
    eutils.fail = lambda request: "500" if 4 in request.pmids else None
    study.harvest()
    assert study.states() == {"A": "failed", "B": "harvested"}
    assert "PMID 4, which a decision includes, could not be fetched: HTTP 500" in study.coverage("A")["error"]
    eutils.fail = lambda request: None
    study.harvest()
    assert study.credited("A") == [1, 4]
    eutils.remove(4)
    study.harvest(refresh=True)
    assert study.states() == {"A": "failed", "B": "harvested"}


def test_a_refresh_that_cannot_reach_an_included_record_keeps_the_last_good_result(study, eutils):
    study.write_decisions(["A", 4, "include", 1, ""])
    study.harvest()
    eutils.fail = lambda request: "500" if 4 in request.pmids else None
    study.harvest(refresh=True)
    assert (study.states(), study.credited("A")) == ({"A": "stale", "B": "harvested"}, [1, 4])


def test_an_included_hit_that_pubmed_deletes_stops_counting_until_it_is_back(study, eutils):
    study.write_decisions(["A", 2, "include", 1, ""])
    eutils.remove(2)
    study.harvest(refresh=True)
    assert "no such record" in study.coverage("A")["error"]
    eutils.add(article(2, ["Other O"]))
    study.harvest()
    assert study.credited("A") == [1, 2]


def test_an_included_record_that_is_also_a_hit_is_fetched_once(study, eutils):
    study.write_people(AMES, BELL, person("C", "cole c"))
    study.write_decisions(["C", 4, "include", "", ""])
    study.harvest()
    assert [request.pmids for request in eutils.calls("efetch")] == [[4]]


def test_an_edit_during_a_harvest_is_in_its_reports(study, eutils):
    eutils.routes.append(lambda request: study.write_decisions(["B", 3, "exclude", "", ""]))
    study.run("harvest", "--refresh")
    assert study.credited("B") == [1]


def test_the_rosters_forename_decides_which_papers_are_flagged(study, eutils):
    eutils.add(*(article(pmid, [author("Dorn D", name)]) for pmid, name in ((6, "Dina"), (7, "Dirk"), (8, "Dirk"))))
    for first, flagged in (("Dina", ["7", "8"]), ("Dirk", ["6"])):
        study.write("people.csv", ["setnb", "first", "name1", "medline_search1"], ["D", first, "dorn d", "dorn d[au]"])
        study.harvest()
        assert sorted(row["pmid"] for row in study.rows("review")) == flagged
