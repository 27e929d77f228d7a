"""Invented careers under one name, for tests of attribution."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.careers import find_careers
from pubharvest_core.attribution.mentions import known_authors, mentions_of
from pubharvest_core.attribution.papers import papers_of
from pubharvest_core.attribution.person import attribute
from pubharvest_core.attribution.searches import name_search
from pubharvest_core.inputs.model import Decision
from pubharvest_core.records.model import Contributor
from pubharvest_core.records.reader import parse_records
from pubharvest_dagster.io.arrow import records_to_arrow
from pubharvest_dagster.io.clock import utc_now
from tests.support.records import article, article_set, author, doi
from tests.support.studies import TestStudy

LABS = {
    "blood": (
        "Department of Haematology, Quenby Infirmary, Leeds",
        "Leukemia",
        "Marrow grafts",
        "Orvane Pelkit Quarsh",
    ),
    "rocks": ("Institute of Geology, Tarvik College, Bergen", "Silicates", "Basalt weathering", "Ulvik Vestrum Wendal"),
    "birds": ("Ornithology Station, Marlup Museum, Perth", "Songbirds", "Warbler migration", "Xandry Yelland Zorbin"),
}


class Paper(NamedTuple):
    pmid: int
    year: int
    title: str
    journal: str
    doi: str
    authors: tuple
    affiliations: list
    descriptors: list


def person(position, surname, forename, **details):
    initials = "".join(part[0] for part in forename.split())
    return Contributor(position, f"{surname} {initials}", surname, forename, initials, **details)


def paper(pmid, forename, lab, year=2015, *, surname="Smith", address=None, **details):
    """The first author is the one in question, and the rest are the laboratory's."""
    place, subject, title, colleagues = LABS[lab]
    others = [person(position, name, "T") for position, name in enumerate(colleagues.split(), start=2)]
    authors = (person(1, surname, forename, **details), *others)
    address = place if address is None else address
    return Paper(pmid, year, title, f"J {lab}", f"10.1/{pmid}", authors, [(1, address)] if address else [], [subject])


def career(first_pmid, forename, lab, year=2010, size=4, **details):
    return [paper(first_pmid + step, forename, lab, year + step % 10, **details) for step in range(size)]


def as_xml(one):
    addresses = dict(one.affiliations)
    authors = [
        author(who.name, who.fore_name, suffix=who.suffix, orcid=who.orcid, affiliation=addresses.get(who.position))
        for who in one.authors
    ]
    details = {"title": one.title, "year": one.year, "journal": one.journal, "headings": one.descriptors}
    return article(one.pmid, authors, ids=doi(one.doi), **details)


ARTICLES = [
    as_xml(one) for one in (*career(1, "Jane", "blood"), *career(11, "J", "rocks", 1980), *career(21, "John", "birds"))
]
HEADER = ["setnb", "name", "known_pmids", "name1", "medline_search1"]


def papers_table(papers):
    """As attribution reads them, by way of XML."""
    records = sorted(parse_records(article_set(*map(as_xml, papers))))
    return papers_of(records_to_arrow(records, "test", utc_now()))


def attributed(profile, papers, decisions=(), least=0):
    """The whole of attribution for one person, with every candidate listed. `papers` is a table."""
    known = papers.filter(pc.field("pmid").isin(pa.array(profile.evidence.known_pmids, pa.int64())))
    [careers] = find_careers([mentions_of(name_search(profile, known_authors(profile, known)), papers)])
    decisions = [Decision("P", *row) for row in decisions]
    return attribute(profile, careers, profile.evidence.known_pmids, decisions, least=least)


def credited(result):
    return [pmid for pmid, hit in result.hits.items() if hit.is_credited]


def plain_study(folder, *rows, **options):
    study = TestStudy.create(folder, **options)
    study.write("people.csv", HEADER, *rows)
    return study
