import pytest

from pubharvest_core.attribution.searches import known_terms, name_search
from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.reading import AuthorName, Name, parse_name
from pubharvest_core.query.parser import parse_query


def terms_of(name, *known):
    return name_search(Profile((parse_name(name),)), known).query.split(" OR ")


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("J Smith", ["smith j[au]"]),
        ("John A. Smith", ["smith j[au]", '"smith aj"[au]', '"john, smith"[fau]', '"john a, smith"[fau]']),
        ("Dorrel, J. A.", ["dorrel j[au]", '"dorrel aj"[au]', '"dorrel a"[au]']),
        ("U Köhlberg", ["kohlberg u[au]", "koehlberg u[au]"]),
        ("U Mueller", ["mueller u[au]", "muller u[au]"]),
        ("A Rodriguez", ["rodriguez a[au]"]),
        ("J van der Berg", ["van der berg j[au]", "berg j[au]"]),
        ("P O'Brien", ["o brien p[au]", "obrien p[au]"]),
        (
            "M A García-López",
            [
                "garcia lopez m[au]",
                '"garcia lopez am"[au]',
                '"garcia lopez a"[au]',
                '"garcia m"[au]',
                '"garcia ma"[au]',
                '"lopez m"[au]',
                '"lopez ma"[au]',
            ],
        ),
        ("Wei Li", ["li w[au]", '"wei, li"[fau]']),
        ("Sukarno,", ["sukarno[au]"]),
    ],
)
def test_the_searches_that_follow_from_a_name_and_every_guess_is_quoted(name, terms):
    assert terms_of(name) == terms


def test_a_middle_name_and_a_short_form_with_another_initial_are_searched_for():
    assert "norn e[au]" in terms_of("J. Edda Norn")
    assert '"doe, william"[fau]' in terms_of("Bill Doe")


def test_the_name_and_the_orcid_on_a_known_paper_are_searched_for():
    author = AuthorName("Vidal-Ribas", "Pablo", "P", "", "0000-0002-1825-0097")
    assert set(terms_of("Pablo Vidal", author)) >= {"vidal p[au]", "vidal ribas p[au]", "0000-0002-1825-0097[auid]"}


def test_known_papers_are_looked_up_by_each_kind_of_id():
    evidence = Evidence((7,), ("10.1/a(b)", "pmc12"))
    assert known_terms(evidence) == ["7[pmid]", '"10.1/a(b)"[doi]', "PMC12"]


def test_a_users_text_cannot_change_a_query():
    query = name_search(Profile((Name('Doe") NOT (x[ti]', 'Jo" OR all[sb]'),))).query
    parse_query(query)
    assert not any(text in query for text in ("NOT", "[ti]", "[sb]"))
