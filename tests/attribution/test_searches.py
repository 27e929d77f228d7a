import pytest
from pubharvest_core.attribution.results import Attribution

from pubharvest_core.attribution.searches import name_query, narrowings, variants
from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.reading import Name, parse_name
from pubharvest_core.query.parser import parse_query
from tests.support.careers import career, person


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("J Smith", ["smith j[au]"]),
        ("John A. Smith", ["smith j[au]", '"smith aj"[au]']),
        ("Dorrel, J. A.", ["dorrel j[au]", '"dorrel aj"[au]', '"dorrel a"[au]']),
        ("J. Edda Norn", ["norn j[au]", '"norn ej"[au]', "norn e[au]"]),
        ("U Köhlberg", ["kohlberg u[au]", "koehlberg u[au]"]),
        ("U Mueller", ["mueller u[au]", "muller u[au]"]),
        ("A Rodriguez", ["rodriguez a[au]"]),
        ("J van der Berg", ["van der berg j[au]", "berg j[au]"]),
        ("P O'Brien", ["o brien p[au]", "obrien p[au]"]),
        ("M García-López", ["garcia lopez m[au]", '"garcia m"[au]', '"lopez m"[au]']),
        ("Wei Li", ["li w[au]", "wei, li[fau]"]),
        ("Sukarno,", ["sukarno[au]"]),
    ],
)
def test_the_searches_that_follow_from_a_name(name, terms):
    assert [variant.term for variant in variants(Profile((parse_name(name),)))] == terms


def test_a_short_form_with_another_initial_is_searched_in_full():
    assert "doe, william[fau]" in name_query(Profile((Name("Doe", "Bill"),)))


def test_the_query_covers_other_names_and_the_sure_papers():
    profile = Profile((Name("Doe", "J"), Name("Roe", "J")), Evidence((7,), ("10.1/a(b)",), ("0000-0002-1825-0097",)))
    assert name_query(profile) == 'doe j[au] OR roe j[au] OR 0000-0002-1825-0097[auid] OR 7[pmid] OR "10.1/a(b)"[doi]'


def test_a_users_text_cannot_change_a_query():
    profile = Profile((Name('Doe") NOT (x[ti]', "J"),), Evidence(affiliations=('Quenby") OR (all[sb]',)))
    for query in (name_query(profile), *(narrowing.query for narrowing in narrowings(profile))):
        parse_query(query)
        assert not any(text in query for text in ("NOT", "[ti]", "[sb]"))


def test_narrowing_widens_from_what_is_found_and_comes_to_an_end():
    profile = Profile((Name("Wang", "Yi-Fan"),), Evidence((1,), affiliations=("Tarvik University",), first_year=2005))
    first = narrowings(profile)
    assert [narrowing.terms for narrowing in first] == [
        ("1[pmid]",),
        ("(tarvik[ad])",),
        ("wang, yi fan[fau]",),
        ("wang, yifan[fau]",),
    ]
    papers = career(1, "Yifan", "blood", surname="Wang")
    papers[0] = papers[0]._replace(authors=(*papers[0].authors, person(5, "Li", "J"), person(6, "Li", "Jun")))
    hits = Attribution(profile, papers).hits
    credited = [(paper, hits[paper.pmid]) for paper in papers]
    asked = {term for narrowing in first for term in narrowing.terms}
    second = narrowings(profile, credited, asked)
    assert second[0].terms == ("orvane t[au]", "pelkit t[au]", "quarsh t[au]", "li, jun[fau]")
    assert second[0].query.startswith("(wang y[au] OR ")
    assert second[0].query.endswith(" AND 2005:3000[dp]")
    assert "quenby[ad]" in second[1].query
    assert narrowings(profile, credited, asked | {term for narrowing in second for term in narrowing.terms}) == []
