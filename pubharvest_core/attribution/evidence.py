"""What is known of a person, and what each hit shows of the author who may be that person."""

import functools
import re
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from pubharvest_core.folding import fold, words
from pubharvest_core.names.bearers import Bearer, Surname
from pubharvest_core.names.forenames import Forename
from pubharvest_core.names.reading import SUFFIXES
from pubharvest_core.records.model import Contributor, Record

_EMAIL = re.compile(r"[\w.+-]+@[\w-]+(?:\.[\w-]+)+")
_GRANT_NUMBER = re.compile(r"[0-9]{4,}")
_YEARS = frozenset(map(str, range(1900, 2100)))
_WORD = re.compile(r"[a-z0-9]{2,}")
# The first seven letters stand for a word, so that `receptor` meets `receptors`.
_STEM = re.compile(r"([a-z][a-z0-9]{2,6})[a-z0-9]*")
# Of a consortium's thousand authors, only this many on either side of the person and at either end are compared.
_NEARBY_AUTHORS = 15


class Paper(NamedTuple):
    """All that attribution reads of a record. It is flat, so that a database can deliver it cheaply."""

    pmid: int
    year: int | None = None
    title: str | None = None
    journal: str | None = None
    doi: str | None = None
    authors: Sequence[Contributor] = ()
    # The authors' addresses, each with its author's place in `authors`, from 1.
    affiliations: Sequence[tuple[int, str]] = ()
    descriptors: Sequence[str] = ()
    keywords: Sequence[str] = ()
    grant_ids: Sequence[str] = ()
    cited_pmids: Sequence[int] = ()


def paper_of(record: Record) -> Paper:
    return Paper(
        record.pmid,
        record.year,
        record.title,
        record.journal,
        record.doi,
        record.authors,
        [(place.number, place.text) for place in record.affiliations if place.role == "author" and place.text],
        [heading.descriptor for heading in record.headings],
        [keyword.text for keyword in record.keywords],
        [grant.id for grant in record.grants if grant.id],
        [reference.pmid for reference in record.references if reference.pmid],
    )


class Trait(StrEnum):
    """A kind of term that two papers can share."""

    COAUTHOR = "coauthor"
    PLACE = "place"
    EMAIL = "email"
    WORD = "word"
    SUBJECT = "subject"
    JOURNAL = "journal"
    GRANT = "grant"
    REFERENCE = "reference"
    # The words of the title, keywords, headings, journal and department as one set, so that each can meet the others.
    TOPIC = "topic"


class Mention(NamedTuple):
    """One author of one hit. `affiliation` is that author's own, and `terms` has a set for each `Trait`, in order."""

    paper: Paper
    author: Contributor
    surname: Surname
    forename: Forename
    suffix: str
    affiliation: str
    coauthors: Sequence[Contributor]  # those that are compared
    terms: tuple[frozenset[Any], ...]

    def terms_of(self, trait: Trait) -> frozenset[Any]:
        return self.terms[_TRAIT_NUMBERS[trait]]


_TRAIT_NUMBERS = {trait: number for number, trait in enumerate(Trait)}
_NOTHING: frozenset[str] = frozenset()


def mention_of(paper: Paper, bearer: Bearer) -> Mention:
    author = bearer.author
    number = paper.authors.index(author) + 1
    affiliation = " ".join([text for owner, text in paper.affiliations if owner == number])
    # Until 2014 only the first author has an address, and it is often the others' too.
    address = affiliation or (paper.affiliations[0][1] if paper.affiliations else "")
    coauthors = [other for other in _nearby(paper.authors, number) if other.last_name and other is not author]
    stems = frozenset(_STEM.findall(fold(" ".join([paper.title or "", *paper.keywords]))))
    terms = (
        frozenset([coauthor_key(other.last_name, other.initials) for other in coauthors]),
        place_words(address),
        frozenset(_EMAIL.findall(affiliation.lower())) if "@" in affiliation else _NOTHING,
        stems,
        frozenset(paper.descriptors),
        frozenset([paper.journal]) if paper.journal else _NOTHING,
        _grant_numbers(paper.grant_ids) if paper.grant_ids else _NOTHING,
        frozenset(paper.cited_pmids),
        stems.union(*map(_stems, (*paper.descriptors, paper.journal or "", affiliation.partition(",")[0]))),
    )
    suffix = plain_suffix(author.suffix)
    return Mention(paper, author, bearer.surname, bearer.forename, suffix, affiliation, coauthors, terms)


def plain_suffix(suffix: str | None) -> str:
    return SUFFIXES.get("".join(words(suffix)), "") if suffix else ""


@functools.lru_cache(maxsize=200_000)
def coauthor_key(last_name: str, initials: str | None) -> str:
    """`smith j`, since older records have no forenames."""
    return f"{''.join(words(last_name))} {fold(initials or '')[:1]}"


@functools.lru_cache(maxsize=20_000)
def place_words(address: str) -> frozenset[str]:
    text = fold(address)
    if "@" in text:
        text = " ".join([chunk.rpartition("@")[2] for chunk in text.replace("electronic address", "").split()])
    return frozenset(_WORD.findall(text))


@functools.lru_cache(maxsize=50_000)
def _stems(phrase: str) -> frozenset[str]:
    return frozenset(_STEM.findall(fold(phrase)))


def _grant_numbers(grant_ids: Sequence[str]) -> frozenset[str]:
    """`R01 GM092893` and `GM-92893` are one grant. A year is no grant's number."""
    numbers = _GRANT_NUMBER.findall(" ".join(grant_ids))
    return frozenset([number.lstrip("0") for number in numbers if number not in _YEARS])


def _nearby(authors: Sequence[Contributor], number: int) -> Sequence[Contributor]:
    if len(authors) <= 4 * _NEARBY_AUTHORS:
        return authors
    start, end = max(number - 1 - _NEARBY_AUTHORS, _NEARBY_AUTHORS), len(authors) - _NEARBY_AUTHORS
    around = authors[start : min(number + _NEARBY_AUTHORS, end)]
    return [*authors[:_NEARBY_AUTHORS], *around, *authors[-_NEARBY_AUTHORS:]]
