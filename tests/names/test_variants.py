import pytest

from pubharvest_core.names.variants import Names
from pubharvest_core.records.model import Contributor


def listed(surname, initials=None, suffix=None):
    return Contributor(1, "", surname, None, initials, suffix)


@pytest.mark.parametrize(
    ("typed", "author"),
    [
        ("smith jj", ("Smith", "JJ")),
        ("Smith, J.J.", ("Smith", "JJ")),
        ("SMITH J J", ("Smith", "JJ")),
        ("Smith, J.J., Jr.", ("Smith", "JJ", "Jr")),
        ("smith j iii", ("Smith", "J", "3rd")),
        ("muller a", ("Müller", "Å")),
        ("Mu\u0308ller Ø", ("Muller", "O")),
        ("strauss l", ("Strauß", "Ł")),
        ("obrien p", ("O'Brien", "P")),
        ("O’Brien P", ("O Brien", "P")),
        ("garcia lopez jp", ("García-López", "JP")),
        ("Garcia-Lopez, J.-P.", ("Garcia Lopez", "JP")),
        ("Ivanov Yu.A.", ("Ivanov", "YuA")),
        ("Schmidt H-JW Jr.", ("Schmidt", "HJW", "Jr")),
        ("Smith A. J.-P.", ("Smith", "AJP")),
        ("Smith J.Jr.", ("Smith", "J", "Jr")),
        ("malm jr", ("Malm", "JR")),
        ("van dyke jr", ("Van Dyke", "JR")),
        ("Van Dyke, J.R.", ("Van Dyke", "JR")),
        ("candel mde l", ("Candel", "Mde L")),
        ("ferrer i a", ("Ferrer i", "A")),
        ("o j", ("O", "J")),
        ("cher", ("Cher",)),
    ],
)
def test_these_match(typed, author):
    assert Names([typed]).matches(listed(*author))
    assert Names([typed]).bearers([listed("Other", "A"), listed(*author)]) == [listed(*author)]


@pytest.mark.parametrize(
    ("typed", "author"),
    [
        ("smith jj", ("Smith", "JJ", "Jr")),
        ("smith jj", ("Smith", "J")),
        ("smith j", ("Smith", "JJ")),
        ("smith j jr", ("Smith", "J")),
        ("smith j jr", ("Smith", "JJR")),
        ("smith", ("Smith", "J")),
        ("li na", ("Lin", "A")),
        ("Li, N.A.", ("Lin", "A")),
        ("li n a", ("Lin", "A")),
        ("li n", ("Lin",)),
        ("li n jr", ("Lin", "JR")),
        ("mueller a", ("Müller", "A")),
        ("*", ("Smith", "J")),
    ],
)
def test_these_do_not(typed, author):
    assert not Names([typed]).matches(listed(*author))


@pytest.mark.parametrize(
    ("typed", "forename", "initials", "expected"),
    [
        ("Zhuo, Yi", "Yan-Ing", "YI", False),
        ("Zhuo, Yi", "Y I", "YI", False),
        ("Zhuo, Yi", None, "YI", False),
        ("Zhuo, Yi", "Ying", "Y", False),
        ("Zhuo, Yi", "Yi", "Y", True),
        ("Zhuo, Yan Ing", "Yan-Ing", "YI", True),
        ("Zhuo, Ya N.", "Yan", "Y", False),
        ("Zhuo, YI", "Yan-Ing", "YI", True),
        ("zhuo, yi", "Yan-Ing", "YI", True),
        ("Zhuo, Jj", "Jun-Jie", "JJ", True),
        ("Zhuo, Yu.A.", "Yu A", "YuA", True),
    ],
)
def test_a_forename_after_a_comma_is_not_initials(typed, forename, initials, expected):
    author = Contributor(1, "", "Zhuo", forename, initials, None)
    assert Names([typed]).matches(author) is expected
    assert bool(Names([typed]).bearers([author])) is expected
