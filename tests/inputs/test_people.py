import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.people import parse_people
from tests.support.tables import as_csv, as_xlsx

HEADER = ["setnb", "name1", "medline_search1"]


def read(*rows, header=HEADER, save=as_csv):
    return parse_people(save([header, *rows]), "people.csv")


def test_the_name_for_display_may_be_headed_first_name_and_last_name():
    [person] = read(["1", "doe j", "q", "Jane", "Doe"], header=[*HEADER, "First Name", "last_name"]).rows
    assert (person.first, person.middle, person.last) == ("Jane", None, "Doe")


def test_every_bad_row_is_listed_at_once():
    with pytest.raises(InputError) as caught:
        read(["1", "a", "q"], ["", "a", "q"], ["1", "b", "q"], ["2", " ", ""], ["3", "a", "q"])
    assert str(caught.value).splitlines() == [
        "people.csv cannot be used. Mend these 3 rows and try again.",
        "  row 3: setnb is blank.",
        "  row 4: setnb '1' is also in row 2, with another name; give each person their own.",
        "  row 5: name1 is blank.",
        "  row 5: medline_search1 is blank.",
    ]


def test_a_huge_list_of_bad_rows_is_cut():
    with pytest.raises(
        InputError, match=r"(?s)these 10,000 rows.*Further bad rows: 52, 53, .* and 9,450 more"
    ) as caught:
        read(*[[number, "", "q"] for number in range(10_000)])
    assert len(str(caught.value).splitlines()) == 52


def test_one_warning_stands_for_many_rows():
    (warning,) = read(*[[number, "a", "a or b"] for number in range(10_000)]).warnings
    assert "row 2 ('a or b')" in warning
    assert warning.endswith("and 9,995 more.")


def test_ids_are_text():
    ids = ["7", "007", "7.0", "a", "A", "NA", "1e5", "a  b", "=1+1"]
    assert [person.setnb for person in read(*[[setnb, "a", "q"] for setnb in ids]).rows] == ids


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("name", ["Na", "NA", "Null", "None", "nan", "True", "*"])
def test_a_name_that_looks_like_a_missing_value_stays(name, save):
    assert read(["1", name, "q"], save=save).rows[0].names[0] == name


def test_names_keep_their_places_and_a_seventh_draws_a_warning():
    header = ["setnb", "name1", "name6", "name7", "MedlineSearch", "medline_search2"]
    people, (warning,) = read(["1", "a", "f", "g", "q", "r"], header=header)
    assert people[0].names == ("a", None, None, None, None, "f")
    assert "nothing is read from 'name7', 'medline_search2'" in warning


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_curly_quotes_and_line_breaks_are_straightened(save):
    people, warnings = read(["1", "a", "“o’hara a”[au]\r\n  OR\t„b c“[au]\n"], save=save)
    assert (people[0].query, warnings) == ('"o\'hara a"[au] OR "b c"[au]', ())


@pytest.mark.parametrize("query", ["a[au] or b[au]", "(a)and(b)", "a Not b", '"a"[au]or"b"[au]', "“a” and b"])
def test_a_lower_case_operator_draws_a_warning(query):
    assert "lower case" in read(["1", "a", query]).warnings[0]


@pytest.mark.parametrize(
    "query", ["a OR b", '"head and neck"[ti]', "“a or b”[ti]", "anders o[au] NOT or-el", "a[x and y]"]
)
def test_other_words_draw_none(query):
    assert read(["1", "a", query]).warnings == ()


@pytest.mark.parametrize("query", ["(a[au]", "a[au])", '"a[au]', "a[au", "AND"])
def test_a_malformed_query_does_not_refuse_the_file(query):
    assert read(["1", "a", query]).rows[0].query == query


@pytest.mark.parametrize("name", ["Dvo?ák J", "M\ufffdller J", "MÃ¼ller J"])
def test_an_accent_lost_in_an_earlier_save_draws_a_warning(name):
    assert "lost an accented letter" in read(["1", name, "q"]).warnings[0]
    assert "lost an accented letter" in read(["1", "a", f"{name}[au]"]).warnings[0]


@pytest.mark.parametrize("name", ["smith j; smith jj", "smith j\nsmith jj", "smith j OR smith jj", "smith j[au]"])
def test_a_cell_that_is_not_one_name_draws_a_warning(name):
    assert "several names or a query" in read(["1", name, "q"]).warnings[0]
