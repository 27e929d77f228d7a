from collections import defaultdict

import pytest

from pubharvest_core.counting.weights import Journal, JournalIndex, Match, own_weights, weight_in
from pubharvest_core.inputs.journal_weights import parse_journal_weights
from tests.support.tables import as_csv

PRINT, ONLINE, OTHER = "0012-3455", "2345-678X", "3456-7895"
MOSS = Journal("Moss Fern", "The moss & fern : journal of the Moss Society", (ONLINE, PRINT))


def found(journal, *listed, year=2010):
    """Each of `listed` is a title, an ISSN, a weight and perhaps a year."""
    rows = defaultdict(list)
    for row in parse_journal_weights(as_csv([["Title", "ISSN", "JIF", "Year"], *listed]), "list.csv").rows:
        rows[row.journal].append(row)
    weight = weight_in(year, own_weights(JournalIndex(rows).fits(journal), rows))
    return weight and (weight.row.weight, weight.match)


def test_any_issn_beats_the_title():
    assert found(MOSS, ["Moss Fern", "", 9], ["BRYOLOGIA", PRINT, 2]) == (2, Match.ISSN)


def test_of_two_with_an_issn_the_title_decides_and_then_the_records_own_issn():
    assert found(MOSS, ["Old Moss", ONLINE, 9], ["MOSS FERN", ONLINE, 2]) == (2, Match.ISSN)
    assert found(MOSS, ["Old Moss", PRINT, 9], ["New Moss", ONLINE, 2]) == (2, Match.ISSN)


@pytest.mark.parametrize(
    ("title", "match"),
    [
        ("MOSS FERN", Match.ABBREVIATION),
        ("the moss & fern : journal of the moss society.", Match.TITLE),
        ("Moss. Fern.", Match.ABBREVIATION_RESPELT),
        ("MOSS AND FERN-JOURNAL OF THE MOSS SOCIETY", Match.TITLE_RESPELT),
    ],
)
def test_by_name(title, match):
    assert found(MOSS, [title, "", 2], ["Moss", "", 9]) == (2, match)


@pytest.mark.parametrize(
    ("title", "listed"),
    [
        ("Mosses : a review of the field", "MOSSES"),
        ("Mosses (Oslo, Norway : 1950)", "MOSSES"),
        ("Mosses = Les mousses", "MOSSES"),
        ("Mosses", "MOSSES-AN INTERNATIONAL JOURNAL"),
    ],
)
def test_without_a_subtitle(title, listed):
    assert found(Journal("Moss", title), [listed, "", 2]) == (2, Match.TITLE_WITHOUT_SUBTITLE)


@pytest.mark.parametrize(
    ("journal", "listed"),
    [
        (MOSS, [["Moss Fern", OTHER, 9]]),
        (Journal("Moss", "Mosses"), [["Mosses", PRINT, 9, 2010], ["Mosses", OTHER, 8, 2011]]),
        (Journal("Moss", "Mosses"), [["The Mosses", "", 9], ["Mosses!", "", 8]]),
        (Journal("Moss", "Mosses"), [["Mosses: Genetics", "", 9]]),
        (Journal("Moss Genet", "Mosses. Genetics"), [["Mosses", "", 9]]),
        (Journal("Mosses (Oslo)", "Mosses (Oslo, Norway)"), [["Mosses", "", 9]]),
        (Journal("Moss A", "Mosses : alpine"), [["Mosses : boreal", "", 9]]),
        (Journal("Moss A", "Mosses : alpine"), [["Mosses", "", 9], ["Mosses : boreal", "", 8]]),
        (Journal(None, None), [["", PRINT, 9], ["The", "", 8]]),
    ],
)
def test_a_doubtful_fit_gives_no_weight(journal, listed):
    assert found(journal, *listed) is None


def test_a_print_issn_against_an_electronic_one_does_not_outweigh_the_title():
    in_print = Journal("J Moss", "The Journal of mosses", (PRINT, PRINT))
    assert found(in_print, ["Journal of Mosses", ONLINE, 2]) == (2, Match.TITLE_RESPELT)
    assert found(in_print, ["Journal of Mosses", f"{ONLINE}, {OTHER}", 9]) is None
    assert found(in_print, ["Journal of Mosses", ONLINE, 2], ["Journal of Mosses", OTHER, 9]) is None
    assert found(in_print._replace(abbreviation="J Moss (Oslo)"), ["Journal of Mosses", ONLINE, 9]) is None
    assert found(in_print, ["Bryologia", f"{PRINT} {ONLINE}", 2, 2000], ["J Moss", OTHER, 9, 2010]) == (2, Match.ISSN)


def test_a_journal_without_a_weight_does_not_take_a_namesakes():
    assert found(MOSS, ["Bryologia", PRINT, "N/A"], ["Moss Fern", "", 9]) == (None, Match.ISSN)
    assert found(MOSS, ["Bryologia", PRINT, "N/A", 2010], ["Moss Fern", "", 9, 2010]) == (None, Match.ISSN)


@pytest.mark.parametrize(("year", "weight"), [(1990, 1), (2000, 1), (2002, 1), (2003, 2), (2030, 2), (None, 2)])
def test_the_nearest_year_and_the_earlier_of_two(year, weight):
    listed = [["Moss Fern", "", 2, 2004], ["Moss Fern", "", "", 2002], ["Moss Fern", "", 1, 2000], ["Moss Fern", "", 9]]
    assert found(MOSS, *listed, year=year)[0] == weight


def test_lists_of_different_years_may_name_the_journal_differently():
    listed = [["Moss. Fern.", "", 1, 2000], ["Bryologia", PRINT, 2, 2020]]
    assert [found(MOSS, *listed, year=year)[0] for year in (2001, 2019)] == [1, 2]


def test_a_namesake_in_one_year_is_a_namesake_in_all():
    listed = [["Moss Fern", "", 9, 2010], ["Moss Fern", "", 8, 2020], ["Bryologia", PRINT, 2, 2020]]
    assert found(MOSS, *listed) == (2, Match.ISSN)
