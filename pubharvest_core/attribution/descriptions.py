"""Groups of hits, and the reasons for one hit's probability, in words."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pubharvest_core.attribution.grounds import Ground
from pubharvest_core.attribution.papers import Trait, stems
from pubharvest_core.attribution.person import Hit
from pubharvest_core.attribution.rarity import TOPIC, word_rarity
from pubharvest_core.emails import affiliation_without_emails
from pubharvest_core.folding import words
from pubharvest_core.names.forenames import First, Middle, compare
from pubharvest_core.names.reading import Name
from pubharvest_core.prose import counted, some_of
from pubharvest_core.records.model import Record

# All that is read of a record here.
DESCRIBED_FIELDS = ("pmid", "year", "title", "journal", "authors", "affiliations", "headings", "keywords")
_SHOWN, _SAMPLE, _ADDRESS_WIDTH = 5, 12, 70
# Words that are less rare than this are not worth naming.
_TELLING = 5
_GROUNDS = {
    Ground.INCLUDED: "a decision includes it",
    Ground.EXCLUDED: "a decision excludes it",
    Ground.KNOWN: "the roster lists it as a known paper",
    Ground.ORCID: "the author has the person's ORCID iD",
    Ground.EMAIL: "the author has the person's e-mail address",
    Ground.ORCID_ALONE: "the author has the person's ORCID iD, which publishers sometimes put on a co-author",
    Ground.OTHER_SUFFIX: "the author has another suffix",
    Ground.OTHER_YEARS: "it lies outside the roster's years",
    Ground.KEPT: "the probability is that of an earlier model, which `pubharvest report --new-model` replaces",
}
_FIRST_NAMES = {
    First.SAME: "the forename is the person's",
    First.VARIANT: "the forename is a form of the person's",
    First.INITIAL: "the initial fits, but the record or the roster gives no more",
    First.NEAR: "the forename is like the person's, but not the same",
    First.REORDERED: "the initials are swapped, or the first is dropped",
    First.DIFFERENT: "the forename is not the person's",
}


class Group(NamedTuple):
    """Hits with one verdict that seem to be one author's. Each list has the most frequent first."""

    pmids: tuple[int, ...]
    probability: float
    first_year: int | None
    last_year: int | None
    forenames: tuple[str, ...]
    affiliations: tuple[str, ...]
    coauthors: tuple[str, ...]
    subjects: tuple[str, ...]
    journals: tuple[str, ...]

    @property
    def description(self) -> str:
        years = "-".join(map(str, dict.fromkeys(filter(None, (self.first_year, self.last_year)))))
        place = [textwrap.shorten(address, _ADDRESS_WIDTH, placeholder="…") for address in self.affiliations[:1]]
        parts = [counted(len(self.pmids), "hit"), years, "/".join(self.forenames[:2]), *place, *self.subjects[:2]]
        return "; ".join(filter(None, parts))


def grouped(hits: Iterable[Hit]) -> dict[int, list[Hit]]:
    members: dict[int, list[Hit]] = {}
    for hit in hits:
        members.setdefault(hit.group, []).append(hit)
    return members


def sample_of(hits: Sequence[Hit]) -> Sequence[Hit]:
    """Some of a group's hits, evenly spaced, whose records stand for all."""
    return hits[:: -(-len(hits) // _SAMPLE)]


def describe_group(hits: Sequence[Hit], years: Sequence[int], records: Mapping[int, Record]) -> Group:
    """`records` has at least those of `sample_of(hits)`."""
    sample = [(hit, records[hit.pmid]) for hit in sample_of(hits) if hit.pmid in records]
    subjects = Counter(subject for _, record in sample for subject in _subjects(record))
    # Weighted by rarity, or `Humans` would head every list.
    ranked = sorted(subjects, key=lambda name: (-subjects[name] * word_rarity(TOPIC, name) ** 2, name))
    return Group(
        tuple(hit.pmid for hit in hits),
        round(sum(hit.probability for hit in hits) / len(hits), 3),
        min(years, default=None),
        max(years, default=None),
        _commonest(hit.author.fore_name or hit.author.initials for hit in hits),
        _commonest(address_of(record, hit.position) for hit, record in sample),
        _commonest(name for hit, record in sample for name in _coauthors(record, hit.position)),
        tuple(ranked[:_SHOWN]),
        _commonest(record.journal for _, record in sample),
    )


def address_of(record: Record, position: int) -> str:
    """The author's own, without e-mail addresses, since it goes into the reports."""
    number = next((number for number, author in enumerate(record.authors, 1) if author.position == position), 0)
    own = (one.text or "" for one in record.affiliations if one.role == "author" and one.number == number)
    return " ".join(filter(None, map(affiliation_without_emails, own)))


def reasons(names: Sequence[Name], hit: Hit, hits: Mapping[int, Hit], records: Mapping[int, Record]) -> Iterator[str]:
    """Why a hit has its probability, as clauses. `records` has those that are at hand of the hit and the credited."""
    if hit.ground in _GROUNDS:
        yield _GROUNDS[hit.ground]
    if hit.ground in (Ground.INCLUDED, Ground.EXCLUDED, Ground.KNOWN):
        return
    agreement = max(compare(name.forename, hit.author.forename) for name in names)
    yield _FIRST_NAMES[agreement.first]
    if agreement.middle == Middle.DIFFERENT and agreement.first != First.DIFFERENT:
        yield "the middle name is not the person's"
    if (size := sum(other.group == hit.group for other in hits.values())) > 1:
        yield f"it goes with {counted(size - 1, 'other hit')} that seem to be the same author's"
    credited = [one for one in hits.values() if one.is_credited and one.group != hit.group and one.pmid in records]
    credited = credited or [one for one in hits.values() if one.is_credited and one != hit and one.pmid in records]
    if credited and hit.pmid in records:
        own = _traits(records[hit.pmid], hit.position)
        theirs = [(other, _traits(records[other.pmid], other.position)) for other in credited]
        other, traits = max(theirs, key=lambda pair: sum(len(own[kind].keys() & pair[1][kind]) for kind in own))
        shared = [
            f"{kind} ({some_of(common, 3)})"
            for kind, terms in own.items()
            if (common := [text for term, text in terms.items() if term in traits[kind]])
        ]
        closest = f"PMID {other.pmid} ({other.author}, {records[other.pmid].year})"
        yield f"with the closest credited paper, {closest}, it shares {', '.join(shared) or 'nothing telling'}"


def _traits(record: Record, position: int) -> dict[str, dict[object, str]]:
    """For each kind of term, the record's terms with their texts."""

    def telling(trait: Trait, text: str) -> dict[object, str]:
        found = [word for word in words(text) if word_rarity(trait.name.lower(), word) >= _TELLING]
        row, term = stems(trait, pa.array(found, pa.string()))
        return dict(zip(term.tolist(), np.array(found, str)[row].tolist(), strict=True))

    subjects = [subject for subject in _subjects(record) if word_rarity(TOPIC, subject) >= _TELLING]
    return {
        "co-authors": {name: name for name in _coauthors(record, position)},
        "words of the address": telling(Trait.PLACE, address_of(record, position)),
        "the journal": {record.journal: record.journal} if record.journal else {},
        "subjects": {subject: subject for subject in subjects},
        "words of the title": telling(Trait.TOPIC, record.title or ""),
        "grants": {grant.id: grant.id for grant in record.grants if grant.id},
    }


def _subjects(record: Record) -> list[str]:
    return [heading.descriptor for heading in record.headings] or [keyword.text for keyword in record.keywords]


def _coauthors(record: Record, position: int) -> list[str]:
    return [author.name for author in record.authors if author.position and author.position != position]


def _commonest(values: Iterable[str | None]) -> tuple[str, ...]:
    return tuple(value for value, _ in Counter(filter(None, values)).most_common(_SHOWN))
