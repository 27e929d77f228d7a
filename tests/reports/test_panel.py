"""The balanced panel, the roster's own columns, co-author ties, and a query written as a file."""

import io
from datetime import date, datetime

import duckdb
import openpyxl
import pandas as pd
import pytest

from pubharvest_core.inputs.covariates import covariates_of
from pubharvest_core.inputs.people import read_roster
from pubharvest_dagster.reports.catalog import COAUTHORS, build_report, study_reports
from pubharvest_dagster.study.settings import Settings
from tests.support.commands import run
from tests.support.records import article
from tests.support.studies import TestStudy
from tests.support.tables import as_csv, as_dta, as_xlsx

HEADER = ["setnb", "name1", "medline_search1"]
FURTHER = ["zip", "note", "year", "Année (PhD)", "class", "v1", "=dose", "Class", "last", "harvest_state", "value"]
ROSTER = [
    ["007", "ames a", "ames a[au]", "02139", "=1+1", "1990", "0.5", "a", "-1", "1.10", "b", "Ames", "x", "1"],
    ["B", "berg b", "berg b[au]", "10027", " two\nlines ", "", "2", "", "2", "1.1", "", "", "", "2"],
    ["C", "cole c", "cole c[au]", *[""] * 11],
    ["F", "fails f", "fails f[nonsense]", *[""] * 11],
    ["Z", "zero z", "zero z[au]", *[""] * 11],
]
ARTICLES = [
    article(1, ["Ames A", "Berg B"], year=1999),
    article(2, ["Ames A", "Cole C", "Berg B"], year=2001),
    article(3, ["Berg B", "Xu A", "Xu B", "Ames A"], year=2001),
    article(4, ["Ames A"], year=2003),
    article(5, ["Ames A", "Cole C"], year=2003, types=["News"]),
]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = TestStudy.create(tmp_path_factory.mktemp("panel"), articles=ARTICLES, years="2000-2004")
    study.write("people.csv", HEADER + FURTHER, *ROSTER)
    study.write_weights(("J Test", "0.1"))
    study.harvest()
    study.write("people.csv", HEADER + FURTHER, *ROSTER, ["P", "pending p", "pending p[au]"])
    study.run("report", "--format", "dta", "--format", "xlsx", "--format", "parquet", status=1)
    return study


@pytest.mark.slow
def test_the_panel_has_its_years_for_everyone_with_a_result_and_nobody_else(study):
    panel = pd.read_stata(study.folder / "reports" / "people.dta")
    assert list(zip(panel.setnb, panel.year, strict=True)) == [
        (setnb, year) for setnb in ("007", "B", "C", "Z") for year in range(2000, 2005)
    ]
    assert panel.pubcount.tolist()[:5] == [0, 2, 0, 1, 0]
    assert panel.wghtd_pubcount.tolist()[:5] == [0, 0.2, 0, 0.1, 0]
    assert (panel[panel.setnb == "Z"].iloc[:, 2:] == 0).all(axis=None)


def test_years_that_had_not_begun_are_warned_of_and_those_left_out_are_no_error(study, tmp_path):
    copy = study.copy(tmp_path)
    for path in [*tmp_path.glob("reports/*.dta"), *tmp_path.glob("reports/*.xlsx")]:
        path.unlink()
    copy.set(years="2002-2100", max_tie_authors=3)
    findings = copy.report()
    assert "for 4 of the people" in findings["years_were_searched"]
    assert "positions_add_up" not in findings
    assert [row["papers"] for row in copy.rows("coauthors") if row["coauthor_setnb"] == "B"] == ["1", "1", "1"]


@pytest.mark.parametrize("years", ["2025-1970", "70-25", "1970-", "1970-20250", "1970,2025"])
def test_bad_years_are_refused(tmp_path, years):
    assert '"1970-2025"' in run("init", tmp_path, "--years", years, status=2).stderr


@pytest.mark.slow
def test_the_panel_of_real_careers(real_data, tmp_path):
    roster = pd.read_csv(real_data / "pubmed" / "careers-people.csv", dtype=str)
    roster.loc[len(roster), HEADER] = ["NONE", "zzyzx q", "zzyzx q[au]"]
    roster.to_csv(tmp_path / "people.csv", index=False)
    run("init", tmp_path, "--source", "mirror", "--years", "1970-2026")
    study = TestStudy(tmp_path)
    study.write_weights(("J Am Med Inform Assoc", "4.1"), ("J Child Psychol Psychiatry", "7.03"))
    study.run("mirror", "update", "--workers", 1, real_data / "pubmed" / "careers.xml.gz")
    study.run("harvest")
    study.run("report", "--format", "dta")
    panel = pd.read_stata(tmp_path / "reports" / "people.dta")
    assert panel.shape == (4 * 57, 74)
    study.set(years="")
    study.run("report")
    careers = pd.read_stata(tmp_path / "reports" / "people.dta")
    sums = [frame.drop(columns="year").groupby("setnb").sum() for frame in (panel, careers)]
    pd.testing.assert_frame_equal(sums[0].drop("NONE"), sums[1])
    assert sums[0].loc["NONE"].sum() == 0 < min(sums[1].pubcount.min(), sums[1].wghtd_pubcount.sum())
    assert ties_of(study) == self_join(study)


def test_the_rosters_columns_come_along_under_names_that_merge(study):
    reports = study.folder / "reports"
    names = ["zip", "note", "roster_year", "Année (PhD)", "class", "v1", "=dose", "Class_2", "roster_harvest_state"]
    first = ["02139", "=1+1", 1990, 0.5, "a", -1, "1.10", "b", "x", 1]
    header, *rows = openpyxl.load_workbook(reports / "roster.xlsx").active.values
    assert (list(header[6:]), list(rows[0])) == ([*names, "value"], ["007", None, None, "Ames", "harvested", 4, *first])
    assert [row[4:6] for row in rows[3:]] == [("failed", None), ("pending", None), ("harvested", 0)]
    assert rows[1][7] == " two\nlines "
    assert pd.read_parquet(reports / "roster.parquet").iloc[0, 6:].tolist() == first
    assert [study.rows("roster")[0][name] for name in ("note", "v1", "'=dose")] == ["'=1+1", "-1", "1.10"]
    with pd.read_stata(reports / "roster.dta", iterator=True) as reader:
        labels, frame = reader.variable_labels(), reader.read()
    assert frame.iloc[0, 6:].tolist() == first
    assert list(frame)[9:13] == ["Annee_PhD", "class", "v1_", "dose"]
    assert labels["Annee_PhD"].startswith("Année (PhD)")
    assert labels["class"]


def covariates(data):
    return {heading: (kind, *texts) for heading, kind, _, texts in covariates_of(read_roster(data, "roster")).rows}


def with_people(header, first, second):
    return [HEADER + header, ["A", "ames a", "ames a[au]", *first], ["B", "berg b", "berg b[au]", *second]]


def test_a_workbooks_columns_keep_their_types_and_padding():
    rows = with_people(
        ["code", "padded", "died", 2010, "lost"],
        ["12", 42, date(2001, 3, 15), 1, "=A1"],
        ["13", 43, date(1961, 1, 1), 2.5, "x"],
    )
    data = as_xlsx(rows, formats={"E2": "00000", "E3": "00000"})
    assert covariates(data) == {
        "code": ("text", "12", "13"),
        "padded": ("text", "00042", "00043"),
        "died": ("date", "2001-03-15", "1961-01-01"),
        "2010": ("number", "1", "2.5"),
        "lost": ("text", "x"),
    }
    assert "'lost' has a formula" in covariates_of(read_roster(data, "roster")).warnings[0]


def test_a_data_sets_columns_keep_their_codes_labels_and_dates():
    frame = pd.DataFrame(with_people([], [], [])[1:], columns=HEADER).assign(
        zip=["02139", "=1"], treated=[0, 1], died=pd.to_datetime(["1955-03-15", None])
    )
    frame["month"] = frame.died
    stream = io.BytesIO()
    frame.to_stata(
        stream,
        write_index=False,
        version=118,
        convert_dates={"died": "td", "month": "tm"},
        value_labels={"treated": {0: "control", 1: "treated"}},
    )
    assert covariates(stream.getvalue()) == {
        "zip": ("text", "02139", "=1"),
        "treated": ("whole number", "0", "1"),
        "treated_label": ("text", "control", "treated"),
        "died": ("date", "1955-03-15"),
        "month": ("text", "1955m3"),
    }
    assert covariates(as_dta(with_people(["share"], [0.1], [""]), types={"share": "float32"})) == {
        "share": ("number", "0.1")
    }


@pytest.mark.parametrize("text", ["007", "1.10", "NA", "1e5", "+1", "1,5", "0.12345678901234567891", "2001-03-15"])
def test_one_value_that_a_number_would_change_makes_its_column_text(text):
    assert covariates(as_csv(with_people(["a"], ["1"], [text]))) == {"a": ("text", "1", text)}


def test_joined_files_may_order_their_further_columns_differently():
    header, first, second = with_people(["a", "b"], ["1", "x"], ["y", "12345678901234567"])
    data = as_csv([header, first, [*HEADER, "b", "a"], second])
    assert covariates(data) == {"a": ("text", "1", "12345678901234567"), "b": ("text", "x", "y")}


def ties_of(study):
    return [
        (*(row[name] for name in COAUTHORS.key), *map(int, list(row.values())[3:])) for row in study.rows("coauthors")
    ]


def self_join(study):
    papers = pd.read_csv(study.folder / "reports" / "publications.csv", dtype={"setnb": str, "year": str})
    pairs = papers.merge(papers, on=["pmid", "year", "nbauthors"]).query("setnb_x != setnb_y")
    pairs = pairs.assign(
        papers=1,
        first_last=pairs.eval("position_x == 1 and position_y == nbauthors > 1"),
        last_first=pairs.eval("position_y == 1 and position_x == nbauthors > 1"),
    )
    ties = pairs.groupby(["setnb_x", "setnb_y", "year"])[["papers", "first_last", "last_first"]].sum()
    return list(ties.reset_index().itertuples(index=False, name=None))


def test_the_ties_are_a_self_join_of_the_publications(study):
    assert ties_of(study) == self_join(study)
    assert ties_of(study)[:2] == [("007", "B", "1999", 1, 1, 0), ("007", "B", "2001", 2, 1, 1)]


@pytest.mark.slow
def test_a_paper_that_a_thousand_people_share_needs_little_memory(tmp_path):
    with duckdb.connect(config={"memory_limit": "400MB", "temp_directory": str(tmp_path), "threads": 2}) as connection:
        connection.execute(
            "CREATE TABLE roster AS SELECT 'P' || range AS setnb FROM range(1000);"
            "CREATE TABLE dated_records AS SELECT 1 AS pmid, 2012 AS year, 3000 AS author_count;"
            "CREATE TABLE verdicts AS SELECT setnb, 1 AS pmid, 'counted' AS verdict, 5 AS position_type FROM roster"
        )
        build_report(connection, next(report for report in study_reports(Settings()) if report.table is COAUTHORS))
        assert connection.execute("SELECT count(*) FROM coauthors_report").fetchall() == [(999_000,)]


QUERY = """
    SELECT setnb, sum(pmid), count(*) AS n, 1 AS n, true AS yes, 0.1::FLOAT AS share, 1 / 0 AS ratio, [1, 2] AS list,
        DATE '2001-03-15' AS day, DATE '1850-01-01' AS old, TIMESTAMP '2001-03-15 01:02:03' AS moment,
        9007199254740993 AS long, NULL AS nothing, NULL::DATE AS never
    FROM verdicts WHERE setnb = '007' GROUP BY ALL
"""


def test_a_query_is_written_in_each_format(study, tmp_path):
    def written(suffix):
        result = study.run("sql", QUERY, "--output", tmp_path / f"answer.{suffix}")
        assert ("ratio has infinite" in result.stderr) == (suffix != "parquet")
        return tmp_path / f"answer.{suffix}"

    day, old, moment = map(datetime.fromisoformat, ("2001-03-15", "1850-01-01", "2001-03-15 01:02:03"))
    header, row = openpyxl.load_workbook(written("xlsx")).active.values
    assert header[:4] == ("setnb", "sum(pmid)", "n", "n_2")
    assert row == ("007", 15, 5, 1, 1, 0.1, None, "[1, 2]", day, "1850-01-01", moment, "9007199254740993", None, None)
    frame = pd.read_stata(written("dta"))
    assert frame.columns[1] == "sum_pmid"
    assert frame.iloc[0].dropna().tolist()[:11] == [*row[:6], "[1, 2]", day, old, moment, "9007199254740993"]
    assert duckdb.sql(f"SELECT #2, yes, list, long FROM '{written('parquet')}'").fetchall() == [
        (15, True, [1, 2], 9007199254740993)
    ]


def test_a_query_can_be_piped_and_keeps_its_order(study):
    piped = study.run("sql", "--format", "dta", "SELECT pmid FROM records ORDER BY pmid DESC").stdout_bytes
    assert pd.read_stata(io.BytesIO(piped)).pmid.tolist() == [5, 4, 3, 2, 1]
    pivot = "PIVOT (SELECT setnb, verdict FROM verdicts) ON verdict USING count(*) ORDER BY setnb"
    assert study.run("sql", "--format", "csv", pivot).stdout == study.run("sql", pivot).stdout


def test_a_failed_query_or_a_bad_name_replaces_nothing(study, tmp_path):
    roster, earlier = study.folder / "people.csv", tmp_path / "answer.dta"
    before = roster.read_bytes()
    earlier.write_bytes(b"earlier")
    assert "own files" in study.run("sql", "FROM People", "-o", roster, status=2).stderr
    assert "--format" in study.run("sql", "FROM People", "-o", tmp_path / "answer.txt", status=2).stderr
    assert "query failed" in study.run("sql", "SELECT title::INT FROM records", "-o", earlier, status=2).stderr
    assert (roster.read_bytes(), earlier.read_bytes()) == (before, b"earlier")


def test_a_roster_that_lies_among_the_reports_is_not_written_over(study, tmp_path):
    copy, roster = study.copy(tmp_path), tmp_path / "reports" / "roster.csv"
    (tmp_path / "people.csv").replace(roster)
    before = roster.read_bytes()
    copy.set(people="reports/roster.csv")
    assert "is an input" in copy.run("report", status=2).stderr
    assert roster.read_bytes() == before
