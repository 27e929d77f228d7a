"""Which authors of a set of papers are one person.

Names that could be one person's make a block, and attribution finds each block's careers. But two people who write with
the same star share their co-authors, places and subjects, which pulls them into one career. So a career is then parted
wherever it has two names, two ORCID iDs, or two authors of one paper.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.careers import find_careers, roots
from pubharvest_core.attribution.mentions import Mentions, author_name, mentions_of
from pubharvest_core.attribution.papers import Numbers, Terms, parents
from pubharvest_core.attribution.searches import Form, Match, NameSearch
from pubharvest_core.folding import words
from pubharvest_core.names.forenames import First, compare, formal_names, is_spelled_out
from pubharvest_core.names.reading import AuthorName, plain_suffix
from pubharvest_core.names.surnames import halves_of, loose_keys

# Each author is compared by the others on their paper, so the work of a batch is the sum of those.
_AUTHORS_AT_ONCE, _COAUTHORS_AT_ONCE = 10_000, 1_000_000
_POSITION_BITS = 20


class Authorship(NamedTuple):
    pmid: int
    position: int
    name: AuthorName


class _Authors(NamedTuple):
    """A row for each author of each paper, in their order. `name` is a place in `names`, which have no iD."""

    paper: Numbers
    key: Numbers
    name: Numbers
    orcid: pa.Array
    names: list[AuthorName]


def authorship_keys(pmids: Numbers, positions: Numbers) -> Numbers:
    """One number for each author of each paper, which ascends with both."""
    keys: Numbers = pmids.astype(np.int64) << _POSITION_BITS | positions
    return keys


def tell_apart(
    papers: pa.Table, wanted: Numbers, on_progress: Callable[[int, int], None] = lambda done, total: None
) -> Iterator[list[Authorship]]:
    """Each person's authorships, by PMID, for all who could have the name of a `wanted` author.

    `papers` are in order of PMID, and `wanted` has values of `authorship_keys`.
    """
    if not len(papers):
        return
    flat, paper = pc.list_flatten(papers["authors"]).combine_chunks(), parents(papers["authors"])
    written = flat.field("name").dictionary_encode()
    key = authorship_keys(papers["pmid"].to_numpy()[paper], flat.field("position").to_numpy())
    names = list(map(author_name, written.dictionary.to_pylist()))
    authors = _Authors(paper, key, written.indices.to_numpy(), flat.field("orcid"), names)
    block = _blocks(names)[authors.name]
    rows = np.flatnonzero(np.isin(block, block[np.isin(key, wanted)]))
    rows = rows[np.argsort(block[rows], kind="stable")]
    bounds = np.flatnonzero(np.diff(block[rows], prepend=-1, append=-1)).tolist()
    holders, done = _holders(authors), 0
    for batch in _batches((rows[start:end] for start, end in pairwise(bounds)), np.bincount(paper)[paper]):
        on_progress(done, len(rows))
        done += sum(map(len, batch))
        several = [own for own in batch if len(own) > 1]
        yield from (_authorships(authors, own, holders) for own in batch if len(own) == 1)
        for own, careers in zip(several, find_careers(_mentions(papers, authors, several)), strict=True):
            yield from _people(_authorships(authors, own, holders), careers.candidates)
    on_progress(len(rows), len(rows))


def _blocks(names: Sequence[AuthorName]) -> Numbers:
    """Each name's block. It has a surname and initial, and the names that may be another form of one with those."""
    homes = [("".join(words(name.last_name)), name.searched_as[0][:1]) for name in names]
    bearers = defaultdict(list)
    for number, home in enumerate(homes):
        bearers[home].append(number)
    above = [bearers[home][0] for home in homes]

    def root(number: int) -> int:
        while above[number] != number:
            number = above[number]
        return number

    for number, (name, (surname, initial)) in enumerate(zip(names, homes, strict=True)):
        others = {(other, initial) for other in (*loose_keys(name.last_name), *_parts_of(name.last_name))}
        if is_spelled_out(name.forename):
            others |= {(surname, formal[0]) for formal in formal_names(name.forename[0])}
        for home in others - {(surname, initial)}:
            if any(_forenames_agree(name, names[other]) for other in bearers.get(home, ())):
                lower, higher = sorted((root(number), root(bearers[home][0])))
                above[higher] = lower
    return roots(np.array(above, np.int64))


def _batches(blocks: Iterable[Numbers], coauthors: Numbers) -> Iterator[list[Numbers]]:
    batch: list[Numbers] = []
    size = work = 0
    for rows in blocks:
        batch.append(rows)
        size, work = size + len(rows), work + int(coauthors[rows].sum())
        if size >= _AUTHORS_AT_ONCE or work >= _COAUTHORS_AT_ONCE:
            yield batch
            batch, size, work = [], 0, 0
    yield batch


def _mentions(papers: pa.Table, authors: _Authors, blocks: Sequence[Numbers]) -> list[Mentions]:
    """Each block's authors as attribution compares them. They are read in one search, which is then cut up."""
    if not blocks:
        return []
    rows = np.concatenate(blocks)
    numbers, name = np.unique(authors.name[rows], return_inverse=True)
    names = [authors.names[number] for number in numbers.tolist()]
    forms = [Form(" ".join(words(one.last_name)), one.searched_as[0][:1], Match.INITIAL, ()) for one in names]
    found = mentions_of(NameSearch(tuple(dict.fromkeys(forms))), papers.take(np.unique(authors.paper[rows])))

    keys = authorship_keys(*(found.candidates[column].to_numpy() for column in ("pmid", "position")))
    by_key = np.argsort(keys)
    order = by_key[keys[by_key].searchsorted(authors.key[rows])]
    assert (keys[order] == authors.key[rows]).all(), "a form without a forename finds every author who has it"
    place = np.full(len(keys), -1)
    place[order] = np.arange(len(order))
    row = place[found.terms.row]
    by_row = np.argsort(row, kind="stable")
    row, term = row[by_row], found.terms.term[by_row]

    bounds = np.cumsum([0, *map(len, blocks)]).tolist()
    form = [forms[number] for number in name.tolist()]
    usual = [Counter(form[start:end]).most_common(1)[0][0] for start, end in pairwise(bounds)]
    is_guess = [
        one != own for own, (start, end) in zip(usual, pairwise(bounds), strict=True) for one in form[start:end]
    ]
    candidates = found.candidates.take(order)
    candidates = candidates.set_column(candidates.column_names.index("is_guess"), "is_guess", pa.array(is_guess))
    cuts = pairwise(row.searchsorted(bounds).tolist())
    return [
        Mentions(candidates.slice(start, end - start), Terms(row[low:high] - start, term[low:high]), 0, own.surname)
        for own, (start, end), (low, high) in zip(usual, pairwise(bounds), cuts, strict=True)
    ]


def _holders(authors: _Authors) -> dict[str, AuthorName]:
    """The name that each ORCID iD stands beside most often."""
    rows = np.flatnonzero(authors.orcid.is_valid().to_numpy(zero_copy_only=False))
    pairs = Counter(zip(authors.orcid.take(rows).to_pylist(), authors.name[rows].tolist(), strict=True))
    return {orcid: authors.names[name] for (orcid, name), _ in reversed(pairs.most_common())}


def _authorships(authors: _Authors, rows: Numbers, holders: dict[str, AuthorName]) -> list[Authorship]:
    """Publishers put an iD on the wrong author, so one that is usually another name's is left off."""
    found = []
    orcids = [authors.orcid[row].as_py() for row in rows.tolist()] if holders else [None] * len(rows)
    for key, number, orcid in zip(authors.key[rows].tolist(), authors.name[rows].tolist(), orcids, strict=True):
        name = authors.names[number]
        if orcid and _forenames_agree(name, holders[orcid]) and are_forms(name.last_name, holders[orcid].last_name):
            name = name._replace(orcid=orcid)
        pmid, position = divmod(key, 1 << _POSITION_BITS)
        found.append(Authorship(pmid, position, name))
    return found


@dataclass
class _Person:
    authorships: dict[int, Authorship] = field(default_factory=dict)
    names: set[AuthorName] = field(default_factory=set)
    groups: set[int] = field(default_factory=set)

    def admits(self, name: AuthorName, authorships: Sequence[Authorship]) -> bool:
        # `W` fits a William who also signs as Bill.
        alike = [own for own in self.names if own.initials[:1] == name.initials[:1]]
        rivals = alike if alike and not is_spelled_out(name.forename) else self.names
        return (
            any(are_forms(name.last_name, own.last_name) for own in self.names)
            and not any(are_two(name, own) for own in rivals)
            and not any(one.pmid in self.authorships for one in authorships)
        )


def _people(authorships: Sequence[Authorship], careers: pa.Table) -> Iterator[list[Authorship]]:
    """The people of one block. `careers` has a row for each authorship."""
    group, parent, odds = (careers[column].to_numpy() for column in ("group", "parent", "odds"))
    career = roots(np.where((parent >= 0) & (odds >= 0), parent, group)).tolist()
    parts = defaultdict(list)
    for one, own in zip(authorships, group.tolist(), strict=True):
        parts[own, one.name].append(one)

    def fullness(part: tuple[int, AuthorName]) -> tuple[int, ...]:
        name = part[1]
        forename = is_spelled_out(name.forename), len(name.forename)
        return len(_parts_of(name.last_name)), *forename, bool(name.suffix), bool(name.orcid), len(parts[part])

    # The fullest names are placed first, so that `A Thapar` finds both Anita and Ajay there to choose from.
    people: dict[int, list[_Person]] = defaultdict(list)
    for own, name in sorted(parts, key=fullness, reverse=True):
        fitting = [person for person in people[career[own]] if person.admits(name, parts[own, name])]
        ranks = [(own in one.groups, parent[own] in one.groups, len(one.authorships)) for one in fitting]
        person = fitting[ranks.index(max(ranks))] if fitting else _Person()
        if not fitting:
            people[career[own]].append(person)
        person.authorships |= {one.pmid: one for one in parts[own, name]}
        person.names.add(name)
        person.groups.add(own)
    return (sorted(person.authorships.values()) for found in people.values() for person in found)


def are_two(one: AuthorName, other: AuthorName) -> bool:
    """Whether these are two people, whatever their surnames and their papers say."""
    marks = (one.orcid, other.orcid), (plain_suffix(one.suffix), plain_suffix(other.suffix))
    return not _forenames_agree(one, other) or any(ours and theirs and ours != theirs for ours, theirs in marks)


def _forenames_agree(one: AuthorName, other: AuthorName) -> bool:
    """Stricter than for a roster's name: in one laboratory, Jing and Jingwei are likelier two than a slip."""
    shorter, longer = sorted((one.forename, other.forename), key=len)
    # Who goes by a middle name, as `J David` does, is not the Jessica who has none.
    if len(shorter) == 1 and is_spelled_out(shorter) and not is_spelled_out(longer) and is_spelled_out(longer[1:]):
        return False
    agreement = compare(shorter, longer)
    return agreement.first >= First.INITIAL and not agreement.conflicts


@functools.lru_cache(maxsize=100_000)
def are_forms(surname: str, other: str) -> bool:
    """Whether the two are spellings of one surname, or the one is a part of the other."""
    ours, theirs = loose_keys(surname), loose_keys(other)
    return bool(ours & theirs or ours & _parts_of(other) or theirs & _parts_of(surname))


@functools.lru_cache(maxsize=100_000)
def _parts_of(surname: str) -> frozenset[str]:
    """`Roca-Puig Vila` may be written with one of its words, or without the first or the last."""
    halves = halves_of(surname)
    return frozenset([*halves, "".join(halves[1:]), "".join(halves[:-1])] if halves else ())
