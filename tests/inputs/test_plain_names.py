import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.covariates import covariates_of
from pubharvest_core.inputs.model import Evidence, Person
from pubharvest_core.inputs.people import parse_people, read_roster
from pubharvest_core.inputs.profiles import profile_of
from pubharvest_core.names.reading import Name
from tests.support.tables import as_csv, as_xlsx

ORCID = "0000-0002-1825-0097"


def read(*rows, save=as_csv):
    return parse_people(save(rows), "people.csv")


@pytest.mark.parametrize(
    "rows",
    [
        (["setnb", "first", "middle", "last"], ["1", "John", "A.", "Smith"]),
        (["setnb", "First Name", "Middle Name", "Last Name"], ["1", "John", "A.", "Smith"]),
        (["setnb", "name"], ["1", "Smith, John A."]),
        (["setnb", "name", "name1", "medline_search1"], ["1", "John A. Smith", "", ""]),
    ],
)
def test_a_plain_name_needs_no_query(rows):
    [person], warnings = read(*rows)
    assert (person.query, profile_of(person).names, warnings) == ("", (Name("Smith", "John A."),), ())


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_a_cell_may_hold_several_values(save):
    cells = {
        "known_pmids": "12, PMID: 13;https://pubmed.ncbi.nlm.nih.gov/14/ 10.1002/(SICI)1<2::A>3.0.CO;2-X;doi:10.1000/B",
        "orcid": f"https://orcid.org/{ORCID} 0000-0002-1694-233X",
        "affiliation": "Leeds, UK; Oslo\nPerth",
        "email": "A@b.org, c@d.org",
        "first_year": 1990,
        "other_names": "Jones; Lee, J",
    }
    data = save([["setnb", "name", "cohort", *cells], ["1", "Jane Smith", "a", *cells.values()]])
    assert parse_people(data, "").rows[0].evidence == Evidence(
        (12, 13, 14),
        ("10.1002/(sici)1<2::a>3.0.co;2-x", "10.1000/b"),
        (ORCID, "0000-0002-1694-233X"),
        ("Leeds, UK", "Oslo", "Perth"),
        ("a@b.org", "c@d.org"),
        1990,
        None,
        ("Jones", "Lee, J"),
    )
    assert [column.heading for column in covariates_of(read_roster(data, "")).rows] == ["cohort"]


def test_each_bad_value_is_named_by_its_row():
    with pytest.raises(InputError) as caught:
        read(
            ["setnb", "first", "last", "known_pmids", "orcid", "first_year", "last_year"],
            ["1", "Jane", ""],
            ["2", "Jane", "Smith", "PMX123"],
            ["3", "Jane", "Smith", "", "0000-0002-1825"],
            ["4", "Jane", "Smith", "", "", "2001", "1999"],
        )
    starts = (
        "row 2: `Jane` has no surname",
        "row 3: known_pmids: 'PMX123'",
        "row 4: orcid: ",
        "row 5: first_year 2001",
    )
    assert all(
        line.strip().startswith(start) for line, start in zip(str(caught.value).splitlines()[1:], starts, strict=True)
    )


def test_a_roster_with_queries_and_such_columns_of_its_own_is_still_read():
    [person], [warning] = read(["setnb", "name1", "medline_search1", "orcid"], ["1", "smith j", "q", "ask her"])
    assert person.evidence == Evidence()
    assert "orcid cannot be read" in warning


def test_a_query_under_a_wrong_heading_is_not_passed_over():
    with pytest.raises(InputError, match="no column headed medline_search1"):
        read(["setnb", "last", "name1", "search"], ["1", "Smith", "smith j", "q"])
    assert "nothing is read from 'query'" in read(["setnb", "name", "query"], ["1", "Jane Smith", "q"]).warnings[0]


@pytest.mark.parametrize(
    ("other", "is_noticed"),
    [
        ([["A2", "John", "Doe"]], True),
        ([["A17", "Doe, John"]], True),
        ([["A1", "Jane", "Smith", "treated"]], False),
        ([["cohort", "the year of entry"]], False),
    ],
)
def test_a_further_sheet_of_plain_names_is_noticed(other, is_noticed):
    data = as_xlsx([["setnb", "first", "last"], ["A1", "Jane", "Smith"]], before=[("More", other)])
    assert any("sheet 'More'" in warning for warning in parse_people(data, "people.xlsx").warnings) == is_noticed


def test_a_row_with_a_query_is_known_by_its_variants():
    person = Person("1", ("van dyke jr", "lee k"), "q", "Jane")
    assert profile_of(person).names == (Name("vandyke", "Jane"), Name("lee", "K"))
    assert profile_of(person._replace(names=("*",))) is None
