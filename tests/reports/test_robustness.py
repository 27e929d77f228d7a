"""The bounds are checked on verdicts that are set by hand, so that no change of the model moves them."""

import pytest

from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.reports.catalog import ROBUSTNESS, build_report, study_reports
from pubharvest_dagster.study.database.store import writing
from pubharvest_dagster.study.database.weights import weigh_papers
from tests.support.records import article
from tests.support.studies import TestStudy, person

# PMID: year, verdict, probability, whether it would count, and whether it was decided
HITS = {
    1: (2001, "counted", 0.999, False, False),
    2: (2001, "counted", 0.95, False, False),
    3: (2001, "counted", 0.001, False, False),  # by a query, against the evidence
    4: (2001, "namesake", 0.97, True, False),  # under a high threshold
    5: (2001, "namesake", 0.02, True, False),
    6: (2001, "namesake", 0.4, False, False),  # of a type that does not count
    7: (2001, "excluded_by_decision", 0.9, True, True),
    8: (2002, "counted", None, False, False),
    9: (2002, "counted", 0.1, False, True),
    10: (2004, "namesake", 0.05, True, False),
    11: (2009, "namesake", 0.01, True, False),
}


@pytest.fixture(scope="module")
def harvested(tmp_path_factory):
    articles = [article(pmid, ["Ames A", "Berg B", "Cole C"], year=hit[0]) for pmid, hit in HITS.items()]
    people = person("A", "Ames A"), person("N", "Nobody N")
    study = TestStudy.create(tmp_path_factory.mktemp("study"), *people, articles=articles)
    study.harvest()
    return study


def rows(study):
    load_inputs(study.opened)
    (report,) = (report for report in study_reports(study.opened.settings) if report.table is ROBUSTNESS)
    with writing(study.opened.database) as connection:
        connection.executemany(
            "UPDATE verdicts SET verdict = ?, probability = ?, would_count = ?, decided = ? WHERE pmid = ?",
            [(*hit[1:], pmid) for pmid, hit in HITS.items()],
        )
        weigh_papers(connection)
        build_report(connection, report)
        return connection.execute("FROM robustness_report").fetchall()


def test_without_doubt_all_counts_are_those_of_the_people_report(harvested):
    panel = [(row["year"], *[row["pubcount"]] * 3, "") for row in harvested.rows("people")]
    names = ("year", "counted", "sure", "possible", "wghtd_sure")
    assert [tuple(map(row.get, names)) for row in harvested.rows("robustness")] == panel
    assert len(panel) == 9


def test_each_way_to_count(harvested, tmp_path):
    study = harvested.copy(tmp_path)
    study.write_weights(["J Test", 3])
    assert rows(study) == [
        ("A", 2001, 3, 1, 4, 2.94, 1, 9, 3, 12, 8.82, 3),
        ("A", 2002, 2, 2, 2, 2, 0.666666666667, 6, 6, 6, 6, 2),
        ("A", 2003, *[0] * 10),
        ("A", 2004, 0, 0, 1, 0.05, 0, 0, 0, 3, 0.15, 0),
    ]


def test_a_panel_has_everyone_in_its_years(harvested, tmp_path):
    study = harvested.copy(tmp_path)
    study.set(years="2002-2003")
    assert [row[:3] for row in rows(study)] == [("A", 2002, 2), ("A", 2003, 0), ("N", 2002, 0), ("N", 2003, 0)]
