import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pubharvest_core.errors import InputError
from pubharvest_core.names.forenames import First, Middle, compare, forename_of, kindred
from pubharvest_core.names.reading import Name, name_from_parts, other_name, parse_name, parse_orcid


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Smith, John A.", ("Smith", "John A.")),
        ("John A. Smith", ("Smith", "John A.")),
        ("  J.A.  Smith ", ("Smith", "J.A.")),
        ("Smith JA", ("Smith", "J A")),
        ("smith jb", ("smith", "J B")),
        ("Ng KT", ("Ng", "K T")),
        ("Kim Ng", ("Ng", "Kim")),
        ("Smith J. A.", ("Smith", "J A")),
        ("Malm JR", ("Malm", "J R")),
        ("Malm, JR", ("Malm", "JR")),
        ("van Dyke, JR", ("van Dyke", "JR")),
        ("van Dyke, MD", ("van Dyke", "MD")),
        ("Smith JA Jr", ("Smith", "J A", "Jr")),
        ("John Smith, Jr.", ("Smith", "John", "Jr")),
        ("Smith, John, III", ("Smith", "John", "III")),
        ("Smith, Jr., John", ("Smith", "John", "Jr")),
        ("Smith Jr, John", ("Smith", "John", "Jr")),
        ("Smith, John Jr.", ("Smith", "John", "Jr")),
        ("Prof. Dr. Jane Doe, MD, PhD", ("Doe", "Jane")),
        ("Jane Doe, MD", ("Doe", "Jane")),
        ("Jane Doe PhD", ("Doe", "Jane")),
        ("Robert (Bob) Doe", ("Doe", "Robert")),
        ("Jan van der Berg", ("van der Berg", "Jan")),
        ("José Ortega y Gasset", ("Ortega y Gasset", "José")),
        ("García-López, María", ("García-López", "María")),
        ("JOHN LEE", ("LEE", "JOHN")),
        ("Wei Li", ("Li", "Wei")),
        ("Bin Du", ("Du", "Bin")),
        ("Sukarno,", ("Sukarno",)),
    ],
)
def test_the_usual_forms_of_a_name(text, name):
    assert parse_name(text) == Name(*name)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("John", "no surname"),
        ("J. A.", "no surname"),
        (", John", "`John` has no surname"),
        ("", "no surname"),
        ("123, John", "no surname"),
        ("Doe, Jane; Roe, Rick", "several names"),
        ("Jane Doe and Rick Roe", "several names"),
        ("WEI LI", "may be a surname or initials"),
        ("smith ja", "may be a surname or initials"),
        ("王, 伟", "Latin letters"),
    ],
)
def test_a_name_that_cannot_be_used_says_why(text, problem):
    with pytest.raises(InputError, match=problem):
        parse_name(text)


@given(st.text("JjaIiRr .,-()'ö0", max_size=14))
@settings(derandomize=True, max_examples=400, deadline=None)
def test_any_text_gives_a_surname_or_a_clear_error(text):
    try:
        name = parse_name(text)
    except InputError:
        return
    assert any(letter.isalpha() for letter in name.surname)


def test_a_name_in_columns():
    assert name_from_parts("John", None, "Smith, Jr.") == Name("Smith", "John", "Jr")
    with pytest.raises(InputError, match="`John A` has no surname"):
        name_from_parts("John", "A", " ")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Roe", ("Roe", "Jane")),
        ("de la Roe", ("de la Roe", "Jane")),
        ("Jane Roe", ("Roe", "Jane")),
        ("Roe, Jo", ("Roe", "Jo")),
    ],
)
def test_another_name_is_a_surname_or_a_whole_name(text, name):
    assert other_name(text, Name("Doe", "Jane")) == Name(*name)


@pytest.mark.parametrize("text", ["0000-0002-1694-233X", "https://orcid.org/0000-0002-1694-233x/", "000000021694233X"])
def test_the_forms_of_an_orcid(text):
    assert parse_orcid(text) == "0000-0002-1694-233X"


@pytest.mark.parametrize(
    ("text", "problem"), [("0000-0002-1694-2330", "wrong digit"), ("0000-0002-1694", "not an ORCID")]
)
def test_a_malformed_orcid(text, problem):
    with pytest.raises(InputError, match=problem):
        parse_orcid(text)


@pytest.mark.parametrize(
    ("one", "other", "first", "middle"),
    [
        ("John A", "JA", First.INITIAL, Middle.SAME),
        ("John A", "John B", First.SAME, Middle.DIFFERENT),
        ("Yvonne M J", "Yvonne Mj", First.SAME, Middle.SAME),
        ("Xiao-Min", "Xiaomin", First.SAME, Middle.ABSENT),
        ("JuHee", "Ju Hee", First.SAME, Middle.SAME),
        ("Bill", "William", First.VARIANT, Middle.ABSENT),
        ("Kyriakos", "Kiriakos A", First.VARIANT, Middle.ONE_SIDED),
        ("Argyris", "Argyrios", First.VARIANT, Middle.ABSENT),
        ("Jürgen", "Juergen", First.VARIANT, Middle.ABSENT),
        ("Th", "Thomas", First.INITIAL, Middle.ABSENT),
        ("Jing", "Jingwei", First.NEAR, Middle.ABSENT),
        ("Hiroki", "Hiroaki", First.NEAR, Middle.ABSENT),
        ("A M", "M A", First.REORDERED, Middle.ONE_SIDED),
        ("J Edda", "Edda", First.REORDERED, Middle.ONE_SIDED),
        ("Maria", "Mario", First.DIFFERENT, Middle.ABSENT),
        ("Yan", "Yang", First.DIFFERENT, Middle.ABSENT),
        ("Robert", "Rita", First.DIFFERENT, Middle.ABSENT),
    ],
)
def test_forenames_agree_alike_both_ways(one, other, first, middle):
    one, other = forename_of(one), forename_of(other)
    assert compare(one, other) == compare(other, one) == (first, middle)


def test_kindred_forenames():
    found = kindred({"alex", "alexander", "alexei", "bill", "william", "kate"})
    assert (found["alex"], found["alexei"]) == ({"alex", "alexander", "alexei"}, {"alex", "alexei"})
    assert (found["bill"], found["kate"]) == ({"bill", "william"}, {"kate"})
