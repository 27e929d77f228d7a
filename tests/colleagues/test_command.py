"""`pubharvest colleagues` and `dyads.csv`, on a study that follows the docs' worked example."""

import csv
import os
import shlex
import tomllib
from collections import defaultdict
from pathlib import Path

import pytest

from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.reports.publish import write_reports
from pubharvest_dagster.study.database.store import FileStore, writing
from tests.release.test_docs import blocks
from tests.support.commands import run
from tests.support.eutils_server import EutilsServer, point_at
from tests.support.records import article, author
from tests.support.studies import TestStudy

PAGE = "colleagues.md"
EVA = "lind-eva-12345678"
MOSS, ITO, LIND, ERIK = (
    author(f"{last} {first[0]}", first, affiliation="Quenby Infirmary, Leeds")
    for first, last in (("Rhea", "Moss"), ("Ken", "Ito"), ("Eva", "Lind"), ("Erik", "Lind"))
)
CROWD = [f"Crowd{first}{second} C" for first in "abcdefgh" for second in "abcdefgh"]


def paper(pmid, year, *authors, journal="Blood"):
    return article(pmid, authors, year=year, title=f"Marrow grafts in series {pmid}", journal=journal)


ARTICLES = [
    paper(12345678, 1999, LIND, ITO, MOSS),
    paper(12345679, 2002, LIND, ITO, MOSS, journal="Gut"),
    paper(12345680, 2003, ERIK, MOSS),
    paper(12345681, 2003, LIND, *CROWD, MOSS),
    paper(23456789, 2002, LIND, ITO),
    paper(23456790, 2005, LIND, ITO),
    paper(34567890, 2007, LIND),
]


def listed(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row["setnb"]: row for row in csv.DictReader(file)}


def follow(block):
    for line in block.splitlines():
        program, *arguments = shlex.split(line)
        os.chdir(*arguments) if program == "cd" else run(*arguments)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The study at the end of the worked example, with its stars' file inside it so that it can be copied."""
    folder = tmp_path_factory.mktemp("example")
    study = TestStudy(folder / "star-study")
    (folder / "stars.csv").write_text(blocks(PAGE, "csv")[0], "utf-8")
    with EutilsServer() as server, pytest.MonkeyPatch.context() as monkeypatch:
        point_at(server, monkeypatch)
        server.add(*ARTICLES)
        monkeypatch.chdir(folder)
        first, *later = blocks(PAGE, "sh")
        follow(first)
        assert not (study.folder / "reports" / "dyads.csv").exists()
        for setting, commands in zip(blocks(PAGE, "toml"), later, strict=True):
            study.set(**tomllib.loads(setting))
            follow(commands)
    (folder / "stars.csv").rename(study.folder / "stars.csv")
    study.set(people=["stars.csv", "colleagues.csv"])
    return study


@pytest.fixture
def study(example, tmp_path):
    return example.copy(tmp_path / "study")


def report(study):
    """Without Dagster, which would take most of the time."""
    opened = study.opened
    load_inputs(opened)
    write_reports(opened, FileStore(opened.database))


def assert_dyads_follow_from_publications(study, most_authors=0):
    papers = defaultdict(dict)
    for row in study.rows("publications"):
        papers[row["setnb"]][row["pmid"]] = row
    stars = {row["setnb"]: row["colleague_of"].split("; ") for row in study.rows("roster") if row["colleague_of"]}
    expected = []
    for setnb, year in ((row["setnb"], row["year"]) for row in study.rows("people")):
        for star in stars.get(setnb, ()):
            own = papers[setnb].values()
            joint = [
                row for row in own if row["pmid"] in papers[star] and int(row["nbauthors"]) <= (most_authors or 1e9)
            ]
            parts = [[row for row in own if row["year"] == year and (row in joint) == side] for side in (True, False)]
            weights = [round(sum(float(row["weight"] or 0) for row in part), 6) for part in parts]
            years = [row["year"] for row in joint]
            expected.append([setnb, star, year, *map(len, parts), *weights, min(years), max(years)])
    found = [[*row.values()] for row in study.rows("dyads")]
    assert [[*row[:3], *(float(cell or 0) for cell in row[3:7]), *row[7:]] for row in found] == sorted(expected) != []


def test_the_worked_example(example, monkeypatch, capsys):
    shown = blocks(PAGE, "csv")[1].splitlines()
    assert (example.folder / "colleagues.csv").read_text("utf-8-sig").splitlines() == shown
    assert example.credited(EVA) == [12345678, 12345679, 12345681, 23456789, 23456790, 34567890]
    assert_dyads_follow_from_publications(example, most_authors=50)
    assert {row["wghtd_papers_with"] for row in example.rows("dyads")} == {""}
    monkeypatch.chdir(example.folder)
    exec(*blocks(PAGE, "python"), {})
    assert capsys.readouterr().out == "{False: 0.25, True: 0.5}\n"


def test_dyads_follow_the_weights_the_years_and_the_limit_on_authors(study):
    study.write_weights(["Blood", "1.1"], ["Gut", "2.2"])
    study.set(years="", max_tie_authors=0)
    report(study)
    assert_dyads_follow_from_publications(study)
    rows = [[*row.values()] for row in study.rows("dyads")]
    assert [EVA, "S1", "2002", "1", "1", "2.2", "1.1", "1999", "2003"] in rows


def test_a_star_without_a_result_has_no_dyads_and_a_study_without_ties_no_report(study):
    study.write("more.csv", ["setnb", "name", "colleague_of"], ["S3", "Bo Dahl"], ["S1", "Rhea Moss", "S3"])
    study.set(people=["stars.csv", "colleagues.csv", "more.csv"])
    report(study)
    assert {row["star_setnb"] for row in study.rows("dyads")} == {"S1", "S2"}
    assert "Not harvested yet: S3" in study.run("colleagues", status=2).stderr
    assert "perhaps listed under a new id: S3" in study.run("colleagues", "S1").stderr
    study.set(people="stars.csv")
    report(study)
    assert not (study.folder / "reports" / "dyads.csv").exists()


def test_running_it_again_changes_nothing_and_goes_no_further(study):
    path = study.folder / "colleagues.csv"
    before = path.read_bytes()
    assert "of 2 people" in study.run("colleagues", "--min-papers", 2).stdout
    assert path.read_bytes() == before
    path.unlink()
    study.run("colleagues", "--min-papers", 2)
    assert path.read_bytes() == before
    assert f"no longer has 2 dyads that it had: S2 with S1, {EVA} with S1" in study.run("colleagues", "S2").stderr
    assert listed(path)[EVA]["colleague_of"] == "S2"


def test_ids_last_through_an_earlier_paper_and_other_stars(study, eutils):
    eutils.add(*ARTICLES, paper(11, 1995, LIND, ITO, MOSS), paper(45678901, 2008, LIND, ITO, MOSS))
    study.set(people="stars.csv")
    study.harvest(refresh=True)
    study.run("colleagues", "S2", "--output", study.folder / "other.csv")
    assert listed(study.folder / "other.csv")[EVA]["known_pmids"].startswith("11; 12345678")


def test_it_warns_while_a_stars_papers_may_be_a_namesakes(study, eutils):
    assert "in doubt" not in study.run("colleagues").stderr
    eutils.add(*ARTICLES)
    study.write("more.csv", ["setnb", "name", "known_pmids"], ["S3", "Rhea Moss", 12345680])
    study.set(people=["stars.csv", "more.csv"])
    study.harvest()
    assert "papers are in doubt: S1 (3 papers)." in study.run("colleagues", "S1", "S2").stderr
    study.write("decisions.csv", ["setnb", "pmid", "decision"], ["S1", 12345680, "include"])
    assert "papers are in doubt: S1 (2 papers)." in study.run("colleagues", "S1").stderr


def test_someone_who_waits_on_the_roster_keeps_their_id_in_a_study_that_never_gave_it(study):
    study.write("more.csv", ["setnb", "name", "known_pmids"], ["E7", "Erik Lind", 12345680])
    study.set(people=["stars.csv", "more.csv"])
    with writing(study.opened.database) as connection:
        connection.execute("DELETE FROM colleague_ids")
    printed = study.run("colleagues", "S1").stdout
    assert list(listed(study.folder / "colleagues.csv")) == ["E7", "S2", EVA]
    assert 'people = ["stars.csv", "more.csv", "colleagues.csv"]' in printed
    assert "1 paper with over 50 authors made no tie" in printed


def test_no_work_of_the_user_is_overwritten(study):
    path = study.folder / "colleagues.csv"
    path.write_bytes(edited := path.read_bytes().replace(b"Eva,,", b"Eva,M,"))
    assert "has been edited" in study.run("colleagues", status=2).stderr
    assert path.read_bytes() == edited
    study.run("colleagues", "--overwrite")
    assert listed(path)[EVA]["middle"] == "M"
    refusals = {
        ("--overwrite", "--output", study.folder / "stars.csv"): "one of the study's inputs",
        ("--output", study.folder / "c.xlsx"): "the ending .csv",
        ("--output", study.folder / "reports" / "people.csv"): "does not belong in",
        ("--output", study.folder / "nowhere" / "c.csv"): "no folder",
        ("s1",): "Not on the roster: s1",
    }
    for arguments, message in refusals.items():
        assert message in study.run("colleagues", *arguments, status=2).stderr


def test_a_frozen_package_has_both_files_and_the_dyads(study, tmp_path):
    package = TestStudy(tmp_path / "package")
    study.run("freeze", package.folder)
    assert package.rows("dyads") == study.rows("dyads")
    assert "frozen package" in package.run("colleagues", status=2).stderr
    package.run("verify")


def test_one_person_on_two_rows_is_warned_of(study, eutils):
    eutils.add(*ARTICLES)
    study.write("more.csv", ["setnb", "name", "known_pmids", "colleague_of"], ["X", "Eva Lind", 23456790, "S2"])
    study.set(people=["stars.csv", "colleagues.csv", "more.csv"])
    assert f"{EVA} (6 papers in common with X)" in study.harvest()["colleagues_are_distinct"]


@pytest.mark.slow
def test_the_colleagues_of_a_real_star(real_data, tmp_path):
    study = TestStudy.create(tmp_path, source="mirror")
    study.write("people.csv", ["setnb", "name"], ["AS", "Argyris Stringaris"])
    study.run("mirror", "update", *(Path(real_data, "pubmed", f"{name}.xml.gz") for name in ("careers", "modern")))
    study.harvest()
    study.run("colleagues", "AS", "--min-papers", 3)
    rows = listed(tmp_path / "colleagues.csv")
    assert sorted(row["first"] for row in rows.values() if row["last"] == "Thapar") == ["Ajay", "Anita"]
    names = [f"{row['first']} {row['middle']} {row['last']}" for row in rows.values()]
    assert [name for name in names if "Orfanos" in name or "Papadopoulos" in name] == ["Dimitri Papadopoulos Orfanos"]
    study.set(people=["people.csv", "colleagues.csv"])
    study.harvest()
    assert set(study.states().values()) == {"harvested"}
    assert_dyads_follow_from_publications(study)
    study.run("colleagues", "--min-papers", 3)
    assert listed(tmp_path / "colleagues.csv").keys() == rows.keys()
