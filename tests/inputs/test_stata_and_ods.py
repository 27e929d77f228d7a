"""What is peculiar to Stata data sets and OpenDocument spreadsheets."""

from decimal import Decimal

import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.decisions import parse_decisions
from pubharvest_core.inputs.journal_weights import parse_journal_weights
from pubharvest_core.inputs.model import Decision, Parsed
from pubharvest_core.inputs.people import parse_people, read_roster
from pubharvest_core.inputs.publication_types import parse_publication_types
from tests.support.tables import as_dta, as_ods, edited

PEOPLE = ["setnb", "name1", "medline_search1"]
DECISIONS = ["setnb", "pmid", "decision", "position"]


def roster(setnb=1001, name="ames a", query="ames a[au]"):
    return [PEOPLE, [setnb, name, query]]


def only_person(data):
    (person,) = parse_people(data, "people").rows
    return person


def with_format(data, display_format):
    """pandas cannot set a variable's format, so that of the one double is overwritten."""
    assert data.count(b"%10.0g") == 1
    return data.replace(b"%10.0g", display_format.ljust(6, b"\0"))


@pytest.mark.parametrize("stored", ["int16", "int32", "float32", "float64"])
def test_a_numeric_id_has_no_decimals(stored):
    assert only_person(as_dta(roster(), types={"setnb": stored})).setnb == "1001"


def test_an_id_keeps_the_zeros_that_stata_shows():
    assert only_person(with_format(as_dta(roster(42)), b"%05.0f")).setnb == "00042"


def test_a_long_query_is_read_whole():
    query = " OR ".join(["åberg b[au]"] * 500)
    assert only_person(as_dta(roster(query=query))).query == query


def test_utf8_in_an_old_format_is_read_as_utf8():
    assert only_person(as_dta(roster(name="dvořák a".encode().decode("latin-1")), version=114)).names[0] == "dvořák a"


def test_a_float_weight_keeps_its_typed_digits():
    data = as_dta([["JOURNAL TITLE", "JIF"], ["Gut", 0.454]], types={"JIF": "float32"})
    assert parse_journal_weights(data, "weights.dta").rows[0].weight == Decimal("0.454")


def test_value_labels_are_read_where_text_is_expected():
    data = as_dta([DECISIONS, ["A", 7, "include", 2], ["A", 8, "exclude", ""]], types={"decision": "category"})
    assert parse_decisions(data, "decisions.dta") == Parsed((Decision("A", 7, True, 2), Decision("A", 8, False)))


def test_an_encoded_number_is_read_by_its_label():
    data = as_dta([DECISIONS, ["A", "31000001", "exclude", ""]], types={"pmid": "category"})
    assert parse_decisions(data, "decisions.dta").rows[0].pmid == 31000001


def test_a_labelled_bin_is_read_by_its_number_with_a_warning():
    rows = [["PublicationType", "PubTypeCategoryID"], ["Review", 2]]
    data = as_dta(rows, types={"PubTypeCategoryID": "int8"}, value_labels={"PubTypeCategoryID": {2: "reviews"}})
    (rule,), (warning,) = parse_publication_types(data, "types.dta")
    assert rule.bin == 2
    assert "2 = reviews" in warning


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (as_dta(roster(31000001), types={"setnb": "float32"}), "row 1: setnb is a Stata float"),
        (with_format(as_dta(roster()), b"%td"), "row 1: setnb has one of Stata's date formats"),
        (as_dta(roster(query="a" * 244), version=114), "row 1: medline_search1 seems cut off"),
        (as_dta(roster(name="dvořák a".encode("cp1250").decode("latin-1")), version=114), "row 1 would read"),
        (as_dta([["id", "name1"], [1, "a"]]), "The data set has 'id', 'name1'"),
        (as_dta(roster())[:-40], "is damaged"),
        (as_dta(roster(), version=114)[:-5], "is damaged"),
        (as_ods(roster())[:-40], "is damaged"),
        (edited(as_ods(roster()), lambda xml: xml[:-20], "content.xml"), "is damaged"),
        (as_ods(roster(b'<table:table-cell office:value-type="date"/>')), "row 2: setnb is a date"),
        (as_ods(roster(b'<table:table-cell table:formula="of:=1"/>')), "row 2: setnb is a formula with no stored"),
    ],
)
def test_what_was_lost_in_saving_refuses_the_file(data, cause):
    with pytest.raises(InputError, match=cause):
        parse_people(data, "people")


def test_an_ods_cell_is_read_as_shown_without_its_comment():
    padded = b'<table:table-cell office:value-type="float" office:value="42"><text:p>00042</text:p></table:table-cell>'
    twice = (
        b'<table:table-cell table:number-columns-repeated="2" office:value-type="string">'
        b"<office:annotation><text:p>check</text:p></office:annotation>"
        b"<text:p><text:span>ames</text:span><text:s/>a</text:p></table:table-cell>"
    )
    person = only_person(as_ods([PEOPLE, [padded, twice]]))
    assert (person.setnb, person.names[0], person.query) == ("00042", "ames a", "ames a")


def test_a_repeated_ods_row_counts_each_time():
    def read(repeats):
        def repeat(xml):
            row = f'<table:table-row table:number-rows-repeated="{repeats}">'
            return row.join(xml.rsplit("<table:table-row>", 1))

        return read_roster(edited(as_ods(roster()), repeat, "content.xml"), "people.ods")

    assert [(setnb, row.number) for setnb, row in read(2).rows] == [("1001", 2), ("1001", 3)]
    with pytest.raises(InputError, match="more than"):
        read(10**9)
