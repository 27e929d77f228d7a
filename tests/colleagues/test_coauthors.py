"""Which co-authors are one person, where all of them share a star, a circle, a place and a subject."""

import csv
import io

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from pubharvest_core.arrow import to_arrow
from pubharvest_core.attribution.mentions import known_authors
from pubharvest_core.attribution.papers import papers_of, parents
from pubharvest_core.colleagues import coauthors
from pubharvest_core.colleagues.coauthors import authorship_keys, tell_apart
from pubharvest_core.colleagues.ids import Precedents, identify
from pubharvest_core.colleagues.listing import as_csv, colleagues_among, roster_row
from pubharvest_core.inputs.profiles import profile_of
from pubharvest_core.inputs.rosters import read_rosters
from pubharvest_core.records.model import Record
from pubharvest_core.records.reader import parse_records
from pubharvest_core.schema import columns_of
from tests.support.records import article, article_set, author

ONE_ID, OTHER_ID = "0000-0002-1825-0097", "0000-0001-5109-3700"
CIRCLE = ("Orvane T", "Pelkit T", "Moss R")
NOTHING_KNOWN = Precedents({}, set(), {}, {}, [])


def named(text, **details):
    """`Surname, Forenames`."""
    surname, forenames = text.split(", ")
    initials = "".join(word[0] for word in forenames.split())
    return author(f"{surname} {initials}", forenames, affiliation="Quenby Infirmary, Leeds", **details)


def papers(*bylines):
    """Paper 1 has the first byline, and so on. Each is an author or a list of them, before the circle."""
    lists = [[byline] if isinstance(byline, str) else byline for byline in bylines]
    articles = [
        article(pmid, [*(one if one[0] == "<" else named(one) for one in own), *CIRCLE], title="Marrow grafts")
        for pmid, own in enumerate(lists, start=1)
    ]
    return papers_of(to_arrow(parse_records(article_set(*articles)), columns_of(Record)))


def everyone(table):
    pmids = table["pmid"].to_numpy()[parents(table["authors"])]
    positions = pc.struct_field(pc.list_flatten(table["authors"]), "position").to_numpy()
    return list(tell_apart(table, authorship_keys(pmids, positions)))


def people(*bylines):
    found = (own for own in everyone(papers(*bylines)) if own[0].name.last_name not in ("Orvane", "Pelkit", "Moss"))
    return sorted([one.pmid for one in own] for own in found)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Tavi, Anna", "Tavi, Arun"),
        ("Tavi, Anna B", "Tavi, Anna C"),
        ("Tavi, A B", "Tavi, A C"),
        ("Tavi, Jing", "Tavi, Jingwei"),
        ("Tavi, Jessica", "Tavi, J David"),
        ("Roca-Puig, Anna", "Roca-Vila, Anna"),
        (named("Tavi, Anna", orcid=ONE_ID), named("Tavi, Anna", orcid=OTHER_ID)),
        (named("Tavi, Alan", suffix="Jr"), named("Tavi, Alan", suffix="Sr")),
    ],
    ids=range(8),
)
def test_two_people_in_one_circle_are_two(one, other):
    assert people(one, other, one, other, one, other) == [[1, 3, 5], [2, 4, 6]]


@pytest.mark.parametrize(
    "names",
    [
        ("Tavi, Anna B", "Tavi, Anna", "Tavi, A", "Tavi, A B"),
        ("Roca Puig, Anna", "Puig, Anna Roca", "Roca, Anna", "Roca-Puig, A"),
        ("Roca-Puig Vila, Anna", "Roca-Puig, Anna"),
        ("Müller, Jörg", "Mueller, Joerg", "Muller, J"),
        ("van Dyke, William", "Van Dyke, Bill", "Dyke, W"),
    ],
)
def test_forms_of_one_name_are_one_person(names):
    assert people(*names, *names) == [[*range(1, 2 * len(names) + 1)]]


def test_an_initial_does_not_join_two_forenames():
    found = people("Tavi, Anna", "Tavi, A", "Tavi, Arun", "Tavi, Anna", "Tavi, Arun")
    assert [[pmid for pmid in own if pmid != 2] for own in found] == [[1, 4], [3, 5]]


def test_two_authors_of_one_paper_are_two_people():
    found = people(["Tavi, A", "Tavi, A"], "Tavi, A", ["Tavi, A", "Tavi, A"])
    assert len(found) > 1
    assert all(len(own) == len(set(own)) for own in found)


def test_an_id_on_the_wrong_author_parts_nobody():
    anna, bo = named("Tavi, Anna", orcid=ONE_ID), named("Dahl, Bo", orcid=OTHER_ID)
    assert people([anna, bo], [anna, bo], named("Tavi, Anna", orcid=OTHER_ID)) == [[1, 2], [1, 2, 3]]


def test_the_size_of_a_batch_changes_nothing(monkeypatch):
    table = papers(*["Tavi, Anna", ["Tavi, Arun", "Dahl, Bo"], "Dahl, B", "Lind, Eva"] * 2)
    whole = everyone(table)
    monkeypatch.setattr(coauthors, "_AUTHORS_AT_ONCE", 2)
    assert everyone(table) == whole
    assert list(tell_apart(table, np.zeros(0, np.int64))) == list(tell_apart(pa.table({}), np.ones(1))) == []


def test_every_row_is_inert_and_is_read_back_as_an_author_of_its_papers():
    odd = [
        "=Cmd, +Eve",
        "O'Hara, Siobhán",
        "Null, Na",
        "Do, Md Abdul",
        "Lind (Berg), Eva",
        "Sun; Lee, Ji/Yun",
        "Ng, JR",
    ]
    odd += ["Prof, Dr", "'t Hart, Bert A", "de la Cruz y Soto, Ma Luisa", "None, NA", "Ito 2nd, K", "王, 伟", "Jr, Sr"]
    bare = [f"<Author><LastName>{name}</LastName></Author>" for name in ("Sukarno", "On Behalf Of The Group")]
    table = papers(*odd, *bare)
    found = identify(everyone(table), NOTHING_KNOWN)
    listed = list(colleagues_among(found, {pmid: {"=S": 4} for pmid in table["pmid"].to_pylist()}, 1))
    rows = {one.joint[0].name.last_name: roster_row(one, None) for one in listed}
    assert {"王", "On Behalf Of The Group"} <= {name for name, row in rows.items() if not row}
    assert all(rows[name] for name in ("=Cmd", "O'Hara", "Null", "Do", "Ng", "'t Hart", "Sukarno"))

    data = as_csv(filter(None, rows.values()))
    assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(io.StringIO(data.decode())) for cell in row)
    roster, ties = read_rosters([(b"setnb,name\n=S,Rhea Moss\n", "stars.csv"), (data, "colleagues.csv")])
    assert {star for _, star in ties.pairs} == {"=S"}
    for person in roster.people[1:]:
        known = table.filter(pc.is_in(table["pmid"], pa.array(person.evidence.known_pmids)))
        assert len(known_authors(profile_of(person), known)) == len(known) > 0
