"""`format-1-counts.zip` holds two studies that the first release harvested from its mirror. Never write it again.

`affected` has the built-in types, and a record for each rule that has been corrected since. `unaffected` has a table
of types of its own.
"""

import json
import zipfile
from pathlib import Path

import pytest

from tests.support.studies import TestStudy


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1-counts.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def papers(study):
    return [(int(row["pmid"]), row["year"], row["Bin"]) for row in study.rows("publications")]


def test_a_study_is_recounted_when_it_is_opened_and_says_what_changed(folder):
    study = TestStudy(folder / "affected")
    assert sorted(papers(study)) == [(1, "2001", "3"), (2, "1993", "2"), *((pmid, "2001", "3") for pmid in (3, 4, 5))]
    (study.folder / "mirror").rename(folder / "out of reach")
    told = study.run("status").stderr
    assert "The counts of 1 person changed, in 4 papers: 1 changed bin" in told
    assert "the reports are behind" in told
    assert study.query("SELECT pmid, reason FROM recounts") == [
        (1, "bin"),
        (2, "year"),
        (4, "duplicate"),
        (5, "correction"),
    ]
    assert "Recounting" not in study.run("report").stderr
    assert papers(study) == [(1, "2001", "1"), (3, "2001", "3"), (2, "2006", "2")]
    assert "4 papers" in json.loads(study.opened.manifest_file.read_bytes())["recount"]


def test_a_chapter_from_a_mirror_of_the_first_release_gets_its_year(folder):
    study = TestStudy(folder / "affected")
    study.run("reset", "--yes")
    study.harvest()
    assert (2, "2006", "2") in papers(study)


def test_the_built_in_table_saved_as_ones_own_gives_the_former_bins(folder):
    study = TestStudy(folder / "affected")
    (study.folder / "types.csv").write_bytes(study.run("sql", "SELECT * FROM PubTypeCategories").stdout_bytes)
    study.set(publication_types="types.csv")
    study.report()
    assert (1, "2001", "3") in papers(study)


def test_a_study_with_its_own_types_and_no_such_record_gives_the_same_bytes(folder):
    study = TestStudy(folder / "unaffected")
    before = study.classic_reports()
    assert "No count changed" in study.run("report").stderr
    for name, report in study.classic_reports().items():
        # Later releases add columns at the end.
        lines = zip(report.splitlines(), before[name].splitlines(), strict=True)
        assert all((new + b",").startswith(old + b",") for new, old in lines)
