import hashlib
import json
import random
from collections import Counter
from pathlib import Path

import pytest

from pubharvest_core.errors import PubharvestError
from tests.support.records import article, author
from tests.support.studies import TestStudy, person

PLACES = ("_pos1", "_posN", "_posM", "_posNTL", "_pos2")


@pytest.fixture(scope="module")
def harvested(tmp_path_factory):
    articles = [
        article(
            1,
            ["Ames A", "Bell B"],
            pub_date="<Year>2003</Year><Month>03</Month><Day>07</Day>",
            title='=1+1 "quoted"',
            headings=["Gout/*history", "Gout/diet therapy", "Humans", "Humans"],
            grants=[("G2", "Zeta Fund"), ("G1", "Alpha Fund"), ("G3", "Zeta Fund"), ("G3", "Zeta Fund")],
        ),
        article(2, ["Bell B", "Ames A"], year=2001, journal="J Other", types=["Letter"], headings=["Humans"]),
        article(
            3, ["Ames A"], year=2003, journal="J Unweighted", types=["Journal Article", "Sonnet"], headings=["Humans"]
        ),
        article(4, ["Ames AB"]),
        article(5, [author("Bell B", "Bea")], complete=False),
    ]
    study = TestStudy.create(
        tmp_path_factory.mktemp("harvested"), person("B", "bell b"), person("A", "ames a"), articles=articles
    )
    study.harvest()
    return study


@pytest.fixture
def study(harvested, tmp_path):
    return harvested.copy(tmp_path)


def lines(study, name):
    return (study.folder / "reports" / f"{name}.csv").read_bytes().decode().split("\n")


def test_people_has_every_year_of_a_career_and_no_weights_without_a_file(study):
    rows = [row for row in study.rows("people") if row["setnb"] == "A"]
    columns = ("year", "pubcount", "pubcount_pos1", "pubcount_posN", "123pubcount", "4pubcount", "wghtd_pubcount")
    assert [[row[column] for column in columns] for row in rows] == [
        ["2001", "1", "0", "1", "0", "1", ""],
        ["2002", "0", "0", "0", "0", "0", ""],
        ["2003", "2", "2", "0", "2", "0", ""],
    ]
    assert len(rows[0]) == 74


def test_a_weight_goes_by_abbreviation_then_by_full_title_and_else_is_0(study):
    study.write_weights(["J Test in full", 9], ["J TEST", 0.1], ["j other IN FULL", 0.2], ["J Test", 7])
    problems = study.report()
    assert [row["wghtd_pubcount"] for row in study.rows("people")] == ["0.2", "0.0", "0.1", "0.3", "0.0", "0.1"]
    assert "J Unweighted" in problems["journals_are_weighted"]
    assert "repeated" in problems["inputs_are_clean"]


def test_a_weight_under_a_doubtful_name_is_pointed_out_and_not_used(study):
    study.write_weights(["J Other (Oslo)", 2], ["J UNWEIGHTED IN FULL: SURGERY", 3], ["J Tests", 4])
    assert study.report()["journals_are_weighted"].endswith(
        ": J Other (papers: 1, perhaps listed as 'J Other (Oslo)'); "
        "J Unweighted (papers: 1, perhaps listed as 'J UNWEIGHTED IN FULL: SURGERY'); J Test (papers: 2)"
    )
    assert {row["wghtd_pubcount"] for row in study.rows("people")} == {"0.0"}


def test_sections_are_a_setting(study):
    study.set(sections=["3+4"])
    study.report()
    assert lines(study, "people")[0].startswith("setnb,year,34pubcount,wghtd_34pubcount,34pubcount_pos1,")
    assert [row["34pubcount"] for row in study.rows("people")] == ["1", "0", "2", "2", "0", "1"]


def test_publications_keeps_a_formula_inert_and_the_database_keeps_it_exactly(study):
    assert lines(study, "publications")[:3:2] == [
        "setnb,pmid,journal_name,year,Month,day,title,Volume,issue,position,nbauthors,Bin,Pages,grant_agency,Publication_type"
        ",doi,pmcid,date_online,date_pubmed,weight,probability,retracted,affiliation",
        'A,1,J Test,2003,Mar,7,"\'=1+1 ""quoted""",1,2,1,2,3,1-9,Zeta Fund; Alpha Fund,Journal Article,,,,,,,0,',
    ]
    assert study.query("SELECT Title FROM Publications WHERE PMID = 1") == [('=1+1 "quoted"',)]


def test_mesh_counts_a_paper_once_for_a_heading(study):
    assert lines(study, "mesh")[:5] == [
        "setnb,year,heading,count",
        "A,2001,Humans,1",
        "A,2003,Gout/*history,1",
        "A,2003,Gout/diet therapy,1",
        "A,2003,Humans,2",
    ]
    study.set(fold_headings=True)
    study.report()
    assert lines(study, "mesh")[2:4] == ["A,2003,Gout,1", "A,2003,Humans,2"]


def test_grants(study):
    assert lines(study, "grants")[:3] == [
        "year,pmid,grant_id,setnb,activity,institute,serial,core_project",
        "2003,1,G1/Alpha Fund/Norway,A,,,,",
        "2003,1,G1/Alpha Fund/Norway,B,,,,",
    ]
    assert len(study.rows("grants")) == 6


def test_review_can_be_filled_in_and_used_as_decisions_without_losing_earlier_ones(study):
    study.write_decisions(["B", 2, "exclude", "", "not hers"])
    study.report()
    rows = study.rows("review")
    assert [(row["pmid"], row["decision"], row["position"]) for row in rows] == [
        ("4", "", "1"),
        ("5", "", ""),
        ("2", "exclude", ""),
    ]
    rows[0]["decision"] = "include"
    study.write("decisions.csv", list(rows[0]), *(row.values() for row in rows))
    study.report()
    assert (study.credited("A"), study.credited("B")) == ([1, 2, 3, 4], [1, 5])


def test_a_review_that_was_filled_in_where_it_lies_is_not_written_over(study):
    review = study.folder / "reports" / "review.csv"
    study.report()
    assert not list(review.parent.glob("review-edited-*"))
    edited = review.read_bytes().replace(b"A,4,,", b"A,4,include,")
    review.write_bytes(edited)
    study.report()
    assert [path.read_bytes() for path in review.parent.glob("review-edited-*.csv")] == [edited]


def test_the_manifest_has_the_checksums_and_nothing_private(study):
    study.set(email="me@example.org")
    study.report()
    text = study.opened.manifest_file.read_text("utf-8")
    manifest = json.loads(text)
    assert (
        manifest["inputs"]["people"]["sha256"] == hashlib.sha256((study.folder / "people.csv").read_bytes()).hexdigest()
    )
    assert {name: entry["sha256"] for name, entry in manifest["reports"].items()} == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest()
        for path in study.opened.reports.iterdir()
        if path.name != "manifest.json"
    }
    assert (manifest["source"]["name"], manifest["settings"]["languages"]) == ("mirror", ["eng"])
    assert manifest["harvested"]["first"][:10] == study.coverage("A")["harvested_at"][:10]
    assert "example.org" not in text
    assert study.folder.name not in text


@pytest.mark.parametrize("refusing", ["open", "replace"])
def test_a_report_that_is_open_elsewhere_leaves_the_whole_set_as_it_was(study, monkeypatch, refusing):
    """Windows refuses these calls for a file that Excel has open. Other systems never do, hence the patch."""
    before = {path.name: path.read_bytes() for path in study.opened.reports.iterdir()}
    locked, original = study.opened.reports / "publications.csv", getattr(Path, refusing)

    def refuse(self, *arguments, **options):
        if locked in (self, *arguments):
            raise PermissionError(13, "The file is being used by another process")
        return original(self, *arguments, **options)

    study.write_people(person("A", "ames a"))
    with monkeypatch.context() as patch:
        patch.setattr(Path, refusing, refuse)
        with pytest.raises(PubharvestError, match=r"publications\.csv is open in another program"):
            study.report()
    assert {path.name: path.read_bytes() for path in study.opened.reports.iterdir()} == before


@pytest.mark.parametrize("seed", range(3))
def test_the_positions_add_up_to_each_section_and_the_sections_to_the_papers(tmp_path, seed):
    chance = random.Random(seed)
    names = [f"Name{letter} A" for letter in "abcdefgh"]
    bins = {"Case Reports": 1, "Review": 2, "Journal Article": 3, "Letter": 4, "News": 0}
    papers = [
        (pmid, chance.sample(names, chance.randint(1, 8)), chance.randint(2000, 2004), chance.choice(list(bins)))
        for pmid in range(1, 150)
    ]
    articles = [article(pmid, authors, year=year, types=[kind]) for pmid, authors, year, kind in papers]
    people = [person(name, name) for name in names] + [person("any", "*", query="2000:2004[dp]")]
    study = TestStudy.create(tmp_path, *people, articles=articles, keep_unbinned=True)
    study.write_weights(["J Test", 0.25])
    study.harvest()
    expected = Counter((name, year, bins[kind]) for _, authors, year, kind in papers for name in (*authors, "any"))
    assert sum(int(row["pubcount"]) for row in study.rows("people")) == expected.total()
    for row in study.rows("people"):
        for section in ("", "123", "1", "2", "3", "4"):
            total = sum(expected[row["setnb"], int(row["year"]), int(number)] for number in section or "01234")
            assert int(row[f"{section}pubcount"]) == total == sum(int(row[f"{section}pubcount{at}"]) for at in PLACES)
            assert sum(float(row[f"wghtd_{section}pubcount{at}"]) for at in PLACES) == total * 0.25


def test_harvest_does_not_point_to_reports_that_it_could_not_replace(study):
    (study.opened.reports / "people.csv").unlink()
    (study.opened.reports / "people.csv").mkdir()
    result = study.run("harvest", status=1)
    assert "no report was replaced" in result.stderr
    assert "Reports:" not in result.stdout
