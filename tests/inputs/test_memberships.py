"""Groups and appointments, as offices write them."""

from datetime import date

import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.memberships import memberships_of
from pubharvest_core.inputs.model import MembershipColumns
from pubharvest_core.inputs.people import read_roster
from pubharvest_core.inputs.rosters import read_rosters
from tests.support.tables import as_csv, as_xlsx

COLUMNS = MembershipColumns("Programme", "Joined", "Left")


def read(*rows, columns=COLUMNS, saved_as=as_csv, header=("Programme", "Joined", "Left")):
    """Each row is a group and two dates, all of one person."""
    table = [["setnb", "name", *header], *(["A", "Ann Ames", *row] for row in rows)]
    return memberships_of(read_roster(saved_as(table), "staff"), columns)


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("2019", "2019-01-01", "2019-12-31"),
        ("2019.0", "2019-01-01", "2019-12-31"),
        *((month, "2020-02-01", "2020-02-29") for month in ("2020-02", "2/2020", "Feb 2020", "2020 Feb", "2020m2")),
        *(
            (day, "2019-07-01", "2019-07-01")
            for day in (
                *("2019-07-01", "2019/7/1", "20190701", "2019-07-01 00:00:00", "2019-07-01T09:30:00Z", " 1 July 2019"),
                *("01-Jul-2019", "01jul2019", "July 1, 2019", "Jul. 1st 2019", "2019 Jul 1"),
            )
        ),
        *((day, "2022-06-30", "2022-06-30") for day in ("6/30/2022", "30.06.2022", "6/30/2022 12:00:00 AM")),
        ("1/1/2019", "2019-01-01", "2019-01-01"),
        ("12/31/9999", "9999-12-31", "9999-12-31"),
    ],
)
def test_an_appointment_runs_from_the_first_day_that_a_date_can_mean_to_the_last(text, first, last):
    [membership], warnings = read(["Heart", text, text])
    assert membership == ("A", "Heart", date.fromisoformat(first), date.fromisoformat(last))
    assert warnings == ()


def test_a_workbooks_dates_and_years():
    [membership], _ = read(["Heart", date(2019, 7, 1), 2022], saved_as=as_xlsx)
    assert membership[2:] == (date(2019, 7, 1), date(2022, 12, 31))


@pytest.mark.parametrize(("start", "end"), [("", ""), ("NA", "N/A"), ("-", "Present")])
def test_open_ends(start, end):
    assert read(["Heart", start, end]).rows == (("A", "Heart", None, None),)


@pytest.mark.parametrize(
    ("start", "end", "problem"),
    [
        ("7/1/2019", "", "Joined '7/1/2019' may have the month or the day first"),
        ("7/1/19", "", "year of four digits"),
        ("Jul-19", "", "year of four digits"),
        ("43647", "", "is not a date"),
        ("2019-02-30", "", "is not a date"),
        ("2019-13", "", "is not a date"),
        ("2011-12", "", "academic year"),
        ("", "2019/20", "academic year"),
        ("1905-07-11", "", "number of days"),
        ("present", "", "is not a date"),
        ("", "TBD", "Left 'TBD' is not a date"),
        ("", "#N/A", "is not a date"),
        ("2020", "2019-12-31", "ends .* before it starts"),
    ],
)
def test_a_date_is_never_guessed(start, end, problem):
    with pytest.raises(InputError, match=f"row 3: .*{problem}"):
        read(["Lung", "2001-02-03", ""], ["Heart", start, end])


@pytest.mark.parametrize(("other", "start"), [("6/30/2022", date(2019, 7, 1)), ("30/6/2022", date(2019, 1, 7))])
def test_another_date_of_the_file_settles_the_order_and_that_is_said(other, start):
    (membership, _), [warning] = read(["Heart", "7/1/2019", ""], ["Lung", "", other])
    assert membership.member_from == start
    assert f"as '{other}' in row 3 must be" in warning


def test_dates_in_both_orders_settle_nothing():
    with pytest.raises(InputError, match=r"row 2: .* month or the day first"):
        read(["Heart", "7/1/2019", ""], ["Lung", "13/1/2020", "6/30/2022"])


def test_each_row_has_its_own_groups_and_dates():
    rows, [warning] = read(["Heart; Ear, Nose and Throat", "", "2019"], [" ＨEART. ", "2022", ""], ["", "", ""])
    assert rows == (
        ("A", "Heart", None, date(2019, 12, 31)),
        ("A", "Ear, Nose and Throat", None, date(2019, 12, 31)),
        ("A", "Heart", date(2022, 1, 1), None),
        ("A", None, None, None),
    )
    assert "counts for no group. See row 4" in warning


def test_a_failed_lookup_is_no_group():
    with pytest.raises(InputError, match="row 2: Programme is the Excel error"):
        read(["#N/A", "", ""])


def test_a_heading_is_found_in_any_case_and_among_the_evidence():
    rows, _ = read(["Oslo"], header=["affiliation"], columns=MembershipColumns("Affiliation"))
    assert rows == (("A", "Oslo", None, None),)


def test_a_heading_that_is_missing_or_there_twice():
    with pytest.raises(InputError, match=r"no column headed 'Program', which `group_by` names. It has 'Programme'"):
        read(["Heart", "", ""], columns=MembershipColumns("Program"))
    with pytest.raises(InputError, match="two columns headed 'Unit'"):
        read(["Heart", "Lung"], header=["Unit", "unit"], columns=MembershipColumns("Unit"))


def test_a_file_without_the_columns_adds_no_appointment():
    staff = as_csv([["setnb", "name", "Programme", "Joined", "Left"], ["A", "Ann Ames", "Heart", "", "2019"]])
    more = as_csv([["setnb", "name"], ["A", "Ann Ames"], ["B", "Bo Berg"]])
    rows, [warning] = memberships_of(read_rosters([(staff, "staff"), (more, "more")])[0], COLUMNS)
    assert rows == (("A", "Heart", None, date(2019, 12, 31)),)
    assert warning.startswith("more: it has no column headed 'Programme'")
