import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.decisions import parse_decisions
from pubharvest_core.inputs.model import Decision
from tests.support.tables import as_csv


def read(*rows):
    header = ["setnb", "pmid", "decision", "position", "note", "title"]
    return parse_decisions(as_csv([header, *rows]), "decisions.csv").rows


def test_a_filled_in_review_report():
    assert read(
        ["A", 1, "", 3, "", "Not decided"],
        ["1.23E+11", "#N/A", " ", "", "", "Spoiled, but not decided"],
        ["A", 2, "Include", -1, "in the group", "'=A title"],
        ["'-B", 2, "EXCLUDE", "", "", ""],
    ) == (Decision("A", 2, True, -1, "in the group"), Decision("'-B", 2, False))


@pytest.mark.parametrize("pmid", ["12345678.0", "12,345,678", "12.345.678", "12 345 678", "1.2345678E+07"])
def test_a_pmid_as_other_programs_write_it(pmid):
    assert read(["A", pmid, "exclude"])[0].pmid == 12345678


def test_rows_that_agree_are_one_decision():
    assert read(["A", 1, "exclude", 2, "first"], ["A", 1, "exclude"]) == (Decision("A", 1, False, 2, "first"),)


@pytest.mark.parametrize("second", [["exclude", 2], ["include", 3], ["include", ""]])
def test_rows_that_conflict_are_refused(second):
    with pytest.raises(InputError, match="row 3: it contradicts row 2 on PMID 1 of 'A'"):
        read(["A", 1, "include", 2], ["A", 1, *second])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["", 1, "include"], "setnb is blank"),
        (["A", "", "include"], "pmid is blank"),
        (["A", 0, "include"], "pmid '0'"),
        (["A", 2**31, "include"], "pmid '2147483648'"),
        (["A", "1.23E+07", "include"], "pmid '1.23E"),
        (["A", "PMC123", "include"], "pmid 'PMC123'"),
        (["A", 1, "maybe"], "decision 'maybe'"),
        (["A", 1, "include", 0], "position is 0"),
        (["A", 1, "include", -2], "position '-2'"),
        (["A", 1, "include", "last"], "position 'last'"),
    ],
)
def test_a_bad_row_is_refused(row, cause):
    with pytest.raises(InputError, match=f"row 2: {cause}"):
        read(row)
