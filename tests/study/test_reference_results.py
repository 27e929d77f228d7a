"""Results that were worked out elsewhere: by the 2006 program's authors, and by a separate reading of the rules."""

import pandas as pd
import pytest
import xlrd

from tests.support.commands import run
from tests.support.studies import TestStudy

POSITIONS = ["pubcount", *(f"pubcount_pos{place}" for place in ("1", "N", "2", "NTL", "M"))]


def study_of_2006(real_data, folder, *options):
    data = real_data / "harvester-2006"
    files = (
        "--people",
        data / "people.xls",
        "--pubtypes",
        data / "pubtypes.csv",
        "--weights",
        data / "journal-weights.xls",
    )
    run("init", folder, *files, "--source", "mirror", *options)
    study = TestStudy(folder)
    study.run("mirror", "update", "--workers", 1, *sorted((data / "records").iterdir()))
    study.harvest()
    return study


def test_the_2006_people_report(real_data, tmp_path):
    study = study_of_2006(real_data, tmp_path, "--keep-unbinned")
    assert study.query("SELECT count(*) FROM PeoplePublications") == [(22,)]
    sheet = xlrd.open_workbook(real_data / "harvester-2006" / "expected-people-report.xls").sheet_by_index(0)
    expected = pd.DataFrame(map(sheet.row_values, range(1, sheet.nrows)), columns=sheet.row_values(0))
    assert expected.shape == (85, 74)
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "reports" / "people.csv"),
        expected.sort_values(["setnb", "year"], ignore_index=True),
        check_dtype=False,
        check_exact=True,
    )


def test_the_2006_test_without_unbinned_records(real_data, tmp_path):
    assert study_of_2006(real_data, tmp_path).query("SELECT count(*) FROM PeoplePublications") == [(15,)]


def test_the_2006_file_with_a_blank_setnb_is_refused(real_data, tmp_path):
    result = run(
        "init", tmp_path / "study", "--people", real_data / "harvester-2006" / "people-blank-setnb.xls", status=2
    )
    assert "row 2" in result.stderr
    assert not (tmp_path / "study").exists()


def careers_study(real_data, folder, source):
    files = (
        "--people",
        real_data / "pubmed" / "careers-people.csv",
        "--pubtypes",
        real_data / "harvester-2006" / "pubtypes.csv",
    )
    run("init", folder, *files, "--source", source)
    return TestStudy(folder)


@pytest.fixture(scope="module")
def careers(real_data, tmp_path_factory):
    study = careers_study(real_data, tmp_path_factory.mktemp("from mirror"), "mirror")
    study.run("mirror", "update", real_data / "pubmed" / "careers.xml.gz")
    study.harvest()
    return study


def totals(study):
    people = pd.read_csv(study.folder / "reports" / "people.csv")
    return {setnb: sums.tolist() for setnb, sums in people.groupby("setnb")[POSITIONS].sum().iterrows()}


def test_three_careers(careers):
    assert totals(careers) == {
        "C0000001": [160, 35, 40, 7, 11, 67],
        "C0000002": [35, 8, 9, 2, 1, 15],
        "C0000003": [69, 18, 26, 2, 2, 21],
    }
    coverage = pd.read_csv(careers.folder / "reports" / "coverage.csv", index_col="setnb")
    assert coverage.loc[:, "counted":"not_delivered"].sum(axis=1).tolist() == coverage["hits"].tolist()
    assert coverage["counted"].tolist() == [160, 35, 69]


def test_pubmed_gives_the_reports_of_the_mirror(careers, real_data, tmp_path, eutils):
    eutils.add_file(real_data / "pubmed" / "careers.xml.gz")
    study = careers_study(real_data, tmp_path / "from pubmed", "pubmed")
    study.run("harvest")
    assert study.classic_reports() == careers.classic_reports()


def test_a_missing_variant_and_a_namesake_are_pointed_out(careers):
    suggestion = careers.rows("suggestions")[0]
    assert (suggestion["setnb"], suggestion["name"], suggestion["records"]) == ("C0000001", "Stringaris AK", "10")
    assert "Stringaris AK (further initials): on 10 uncredited records" in careers.run("why", "C0000001").stdout
    forenames = careers.query(
        "SELECT [item.fore_name FOR item IN authors IF item.position = verdicts.position][1] "
        "FROM verdicts JOIN records USING (pmid) WHERE setnb = 'C0000002' AND 'forename_conflict' IN flags"
    )
    assert len(forenames) == 4
    assert {name.split()[0] for (name,) in forenames} == {"Kyriakos", "Kiriakos"}


def test_an_exclusion_lowers_the_count_by_one_and_survives_a_refresh(careers, tmp_path):
    careers = careers.copy(tmp_path)
    doubtful = next(row for row in careers.rows("review") if row["setnb"] == "C0000002" and row["verdict"] == "counted")
    careers.write("decisions.csv", list(doubtful), list((doubtful | {"decision": "exclude"}).values()))
    careers.harvest(refresh=True)
    assert totals(careers)["C0000002"][0] == 34
