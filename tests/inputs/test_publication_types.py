import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import TypeRule
from pubharvest_core.inputs.publication_types import parse_publication_types
from tests.support.tables import as_xlsx


def read(*rows):
    header = ["PublicationType", "PubTypeCategoryID", "OverrideFirstCategory"]
    return parse_publication_types(as_xlsx([header, *rows]), "types.xlsx")


@pytest.mark.parametrize(
    ("category", "flag", "expected"),
    [
        (2, "", (2, False)),
        ("2.0", "no", (2, False)),
        (2, False, (2, False)),
        (2, True, (2, True)),
        (2, -1, (2, True)),
        (2, "1.0", (2, True)),
        (-2, 0, (2, True)),
        ("−2", "", (2, True)),
        ("-0", "", (0, True)),
    ],
)
def test_bin_and_override(category, flag, expected):
    assert read(["Review", category, flag]).rows == (TypeRule("Review", *expected),)


@pytest.mark.parametrize("category", [1.5, "1,5", "two", "", "1.000", 10_000])
def test_a_category_that_is_no_bin_is_refused(category):
    with pytest.raises(InputError, match="row 2: PubTypeCategoryID "):
        read(["Review", category])


def test_bad_rows_are_listed_together():
    with pytest.raises(InputError, match=r"(?s)row 3: the type 'REVIEW' is also in row 2.*row 4: .*'2' must be 1, 0"):
        read(["Review", 2], ["REVIEW", 2], ["Letter", 4, 2])


def test_an_old_and_a_new_name_are_no_repeat():
    assert len(read(["Evaluation Studies", 3], ["Evaluation Study", 3]).rows) == 2


def test_an_empty_table_draws_a_warning():
    assert "lists no types" in read().warnings[0]
