from decimal import Decimal
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pubharvest_core.counting.bins import BinTable
from pubharvest_core.counting.publication_types import BUILT_IN_RULES
from pubharvest_core.counting.weights import meant_weight
from pubharvest_core.inputs.model import TypeRule
from pubharvest_core.inputs.publication_types import parse_publication_types
from pubharvest_core.records.reader import parse_records
from tests.support.commands import run


@pytest.mark.parametrize(
    ("types", "expected"),
    [
        (["Journal Article"], 3),
        (["JOURNAL ARTICLE", "Clinical Trial"], 1),
        (["Randomized Controlled Trial", "Journal Article"], 1),
        (["Journal Article", "Observational Study"], 1),
        (["Journal Article", "Letter"], 4),
        (["Case Reports", "Review"], 2),
        (["Comparative Study", "Letter"], 4),
        (["Journal Article", "Preprint"], 0),
        (["Journal Article", "Published Erratum"], 0),
        (["Journal Article", "Retracted Publication"], 3),
        (["Retraction of Publication"], 0),
        (["Sonnet"], None),
        ([], None),
    ],
)
def test_the_built_in_table(types, expected):
    assert BinTable().bin_of(types).bin == expected


def test_an_own_table_goes_by_the_alphabet_and_names_the_types_that_never_win():
    rules = [
        ("Journal Article", 3),
        ("Clinical Trial", 1),
        ("Meta-Analysis", 1),
        ("Letter", 4),
        ("Technical Report", 3),
    ]
    table = BinTable([*(TypeRule(*rule) for rule in rules), TypeRule("Review", 2, True)])
    assert table.bin_of(["Meta-Analysis", "Journal Article"]).bin == 3
    assert table.types_that_never_win() == ["Meta-Analysis"]
    assert BinTable().types_that_never_win() == []


def test_the_printed_built_in_table_changes_no_bin():
    rules, warnings = parse_publication_types(run("bins").stdout_bytes, "types.csv")
    own, built_in = BinTable(rules), BinTable()
    for pair in combinations([rule.publication_type for rule in BUILT_IN_RULES], 2):
        for types in (pair, (*pair, "Journal Article")):
            assert own.bin_of(types) == built_in.bin_of(types)
    assert own.bin_of(["Journal Article", "Meta-Analysis"]).bin == 1
    assert (warnings, own.types_that_never_win()) == ((), [])


def test_the_last_override_decides():
    table = BinTable([TypeRule("A", 1, True), TypeRule("B", 2), TypeRule("C", 3, True), TypeRule("D", 4)])
    assert table.bin_of(["D", "C", "B", "A"]) == (3, "C")


def test_a_renamed_type_matches_under_both_names_unless_both_are_listed():
    assert BinTable([TypeRule("Addresses", 4)]).bin_of(["Address"]).bin == 4
    assert BinTable([TypeRule("Address", 4)]).bin_of(["addresses"]).bin == 4
    both = BinTable([TypeRule("Addresses", 4), TypeRule("Address", 1)])
    assert [both.bin_of([name]).bin for name in ("Addresses", "Address")] == [4, 1]


def test_only_types_that_tell_a_kind_are_reported_as_unlisted():
    table = BinTable([TypeRule("Letter", 4)])
    names = ["Letter", "Editorial", "Research Support, Non-U.S. Gov't", "English Abstract"]
    assert [name for name in names if table.is_unlisted(name)] == ["Editorial"]


@given(st.lists(st.sampled_from([rule.publication_type for rule in BUILT_IN_RULES]), max_size=5), st.randoms())
def test_the_order_of_the_types_makes_no_difference(types, chance):
    assert BinTable().bin_of(chance.sample(types, len(types))) == BinTable().bin_of(types)


def test_the_built_in_table_knows_every_type_of_the_real_records(real_data):
    records = (record for file in (real_data / "pubmed").glob("*.gz") for record in parse_records(file.read_bytes()))
    assert {
        kind.name for record in records for kind in record.publication_types if BinTable().is_unlisted(kind.name)
    } == set()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("0.45399999618530273", "0.454"),
        ("15.6800003051758", "15.68"),
        ("0.123456789012", "0.123456789012"),
        ("2.5", "2.5"),
    ],
)
def test_single_precision_noise_is_taken_off_a_weight(written, meant):
    assert meant_weight(Decimal(written)) == Decimal(meant)
