"""A result is current, or says that it is not, and one person's trouble is nobody else's."""

import pytest

from tests.support.records import article, deletion, doi
from tests.support.studies import TestStudy, person


def test_a_refresh_from_the_mirror_drops_a_deleted_version(tmp_path):
    versions = [article(1, title="First."), article(1, title="Second.", version=2)]
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=versions)
    study.harvest()
    study.add_to_mirror(deletion(1, version=2))
    study.harvest(refresh=True)
    assert [row["title"] for row in study.rows("publications")] == ["First."]


def test_a_format_is_kept_up_to_date_while_any_of_its_files_is_left(tmp_path):
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=[article(1)])
    study.run("report", "--format", "dta")
    (tmp_path / "reports" / "people.dta").unlink()
    before = (tmp_path / "reports" / "publications.dta").read_bytes()
    study.harvest()
    assert b"A paper." not in before
    assert b"A paper." in (tmp_path / "reports" / "publications.dta").read_bytes()


def test_an_included_record_that_cannot_be_fetched_concerns_its_person_alone(tmp_path, eutils):
    eutils.add(article(1), article(2), article(9, ["Maiden A"]))
    study = TestStudy.create(tmp_path, person("A", "ames a"), person("B", "ames a"), attempts=1)
    study.harvest()
    study.write_decisions(["A", 9, "include", 1])
    eutils.fail = lambda request: "503" if 9 in request.pmids else None
    study.harvest()
    assert study.states() == {"A": "failed", "B": "harvested"}
    assert "PMID 9" in study.coverage("A")["error"]
    eutils.fail = lambda request: None
    study.harvest()
    assert study.credited("A") == [1, 2, 9]
    eutils.fail = lambda request: "503" if 9 in request.pmids else None
    study.harvest(refresh=True)
    assert (study.states(), study.credited("A")) == ({"A": "stale", "B": "harvested"}, [1, 2, 9])


@pytest.mark.slow
def test_a_widened_refresh_leaves_a_person_named_star_with_the_last_exact_result(tmp_path, eutils):
    eutils.add(article(1, ["Ames A", "Bell B"]), article(2, ["Bell B"]))
    query = "ames a[au] AND bell b[au]"
    study = TestStudy.create(tmp_path, person("any", "*", query=query), person("B", "bell b", query=query))
    study.harvest()
    eutils.unknown_words["ames a[au] AND "] = ("PhraseNotFound", "")
    for _ in range(2):
        study.harvest(refresh=True)
        assert (study.states(), study.credited("any")) == ({"any": "stale", "B": "harvested"}, [1])
    study.write_types(["Journal Article", 1])
    study.report()
    assert [(row["setnb"], row["pmid"], row["Bin"]) for row in study.rows("publications")][-1] == ("any", "1", "1")
    eutils.unknown_words.clear()
    study.harvest()
    assert study.states() == {"any": "harvested", "B": "harvested"}


def test_a_harvest_says_what_may_mislead(tmp_path):
    articles = [
        *(article(pmid, ids=doi("10.1/a")) for pmid in (1, 2)),
        article(3, types=["Journal Article", "Retracted Publication"]),
        *(article(pmid, complete=False) for pmid in (4, 5)),
    ]
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=articles)
    study.write_types(["Journal Article", 3], ["Meta-Analysis", 1])
    result = study.run("harvest")
    assert "Credited: 4 publications\nAmong them: 1 retracted; 2 with a truncated" in result.stdout
    assert "1 duplicate record" in result.stdout
    assert study.coverage("A")["duplicate"] == "1"
    assert "can never decide the bin" in result.stderr
    assert "Meta-Analysis" in result.stderr


def test_a_study_harvests_under_a_path_with_percent_signs(tmp_path):
    study = TestStudy.create(tmp_path / "my%20study 100%", person("A", "ames a"), articles=[article(1)])
    study.run("harvest")
    assert study.credited("A") == [1]
    assert [path.name for path in tmp_path.iterdir()] == ["my%20study 100%"]
