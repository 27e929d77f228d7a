"""`format-7-plain-names.zip` is a study that release 1.2 harvested from its mirror. Never write it again.

Its model credited Jane Smith with PMIDs 51 to 53 at 0.56 to 0.73, and gave 50 and 54 a probability of 0.473.
"""

import zipfile
from pathlib import Path

import pytest

from tests.support.careers import HEADER, as_xml, career
from tests.support.studies import TestStudy

JANE = [1, 2, 3, 4, 41, 42, 43, 51, 52, 53]
PROBABILITIES = "SELECT setnb, pmid, probability FROM verdicts WHERE probability >= 0.01 ORDER BY ALL"


@pytest.fixture
def study(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-7-plain-names.zip")) as archive:
        archive.extractall(tmp_path / "old")
    return TestStudy(tmp_path / "old")


def test_it_opens_with_the_same_counts_and_takes_a_decision_and_a_refresh(study):
    before = {name: study.rows(name) for name in ("people", "publications", "mesh")}
    study.harvest()
    for name, rows in before.items():
        assert [{column: row[column] for column in rows[0]} for row in study.rows(name)] == rows
    assert (study.credited("jane"), study.states()["initial"]) == (JANE, "failed")
    assert "report --new-model" in study.run("status").output

    kept = [row for row in study.query(PROBABILITIES) if row[0] == "jane" and row[1] != 51]
    assert ("jane", 54, 0.473) in kept
    study.write_decisions(["john", 24, "exclude"], ["jane", 51, "exclude"])
    study.add_to_mirror(*map(as_xml, [*career(61, "Jane", "blood", size=1), *career(62, "J", "rocks", 1984, size=1)]))
    study.harvest(refresh=True)
    assert study.credited("jane") == [1, 2, 3, 4, 41, 42, 43, 52, 53, 61]
    assert set(kept) <= set(study.query(PROBABILITIES))
    assert study.credited("john") == [21, 22, 23]


def test_it_moves_to_the_new_model_when_asked_and_then_equals_a_fresh_study(study, tmp_path):
    by_query = study.credited("query")
    told = study.run("report", "--new-model", status=1).stdout
    assert f"jane: 10 to {len(study.credited('jane'))};" in told
    assert (study.status()["older_model"], study.credited("query")) == (None, by_query)

    fresh = TestStudy.create(tmp_path / "fresh", source="mirror", mirror="../old/mirror")
    for name in ("people.csv", "decisions.csv"):
        (fresh.folder / name).write_bytes((study.folder / name).read_bytes())
    fresh.harvest()
    assert (fresh.classic_reports(), fresh.query(PROBABILITIES)) == (
        study.classic_reports(),
        study.query(PROBABILITIES),
    )


def test_an_edited_row_is_judged_by_the_new_model_and_the_others_are_not(study):
    study.write("people.csv", HEADER, ["jane", "Jane Smith", "1"], ["john", "John Smith", "22"])
    study.harvest()
    assert study.query("SELECT DISTINCT setnb FROM kept_hits") == [("jane",)]
    assert study.credited("jane") == JANE
