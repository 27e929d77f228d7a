"""Who each co-author is. What the study has credited stands, and an id that was given once is given again."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import NamedTuple

from pubharvest_core.colleagues.coauthors import Authorship, are_forms, are_two
from pubharvest_core.folding import words
from pubharvest_core.inputs.model import Person
from pubharvest_core.inputs.profiles import profile_of
from pubharvest_core.names.reading import AuthorName, Name

# A PMID, and a place in its list of authors.
Place = tuple[int, int]
_LONGEST_NAME_IN_AN_ID = 40


class Precedents(NamedTuple):
    """What a study knows of the authors already."""

    credited: Mapping[Place, str]
    # Each person and paper of which the study has said that it does not count for them.
    refused: Container[tuple[str, int]]
    listed: Mapping[Place, str]
    roster: Mapping[str, Person]
    # Those of the roster who have no verdicts yet, and are told by their known papers.
    unharvested: Sequence[Person]


def identify(people: Iterable[Sequence[Authorship]], precedents: Precedents) -> dict[str, list[Authorship]]:
    """The authorships of each setnb, by PMID. Only the roster's credit can part or join the `people`."""
    found: dict[str, list[Authorship]] = defaultdict(list)
    strangers = []
    taken = {(setnb, pmid) for (pmid, _), setnb in precedents.credited.items()}
    for authorships in people:
        owners = [precedents.credited.get(one[:2]) for one in authorships]
        usual = next((setnb for setnb, _ in Counter(filter(None, owners)).most_common(1)), None)
        rest: list[Authorship] = []
        for one, owner in zip(authorships, owners, strict=True):
            # Such as a paper that has appeared since the person was searched for.
            if not owner and usual and (usual, one.pmid) not in precedents.refused and (usual, one.pmid) not in taken:
                taken.add((usual, one.pmid))
                found[usual].append(one)
            else:
                (found[owner] if owner else rest).append(one)
        if rest:
            strangers.append(rest)

    strangers.sort()
    earlier = _earlier_ids(strangers, precedents, found)
    used = {*precedents.roster, *precedents.listed.values()}
    for number, authorships in enumerate(strangers):
        setnb = earlier.get(number) or next(setnb for setnb in _new_ids(authorships[0]) if setnb not in used)
        used.add(setnb)
        found[setnb] = authorships
    return {setnb: sorted(authorships) for setnb, authorships in found.items()}


def _earlier_ids(
    people: Sequence[Sequence[Authorship]], precedents: Precedents, given: Container[str]
) -> dict[int, str]:
    """By the people's numbers. An id goes to the one who has most of its papers, and the roster's ids go first."""
    named_by: dict[int, list[tuple[str, Name]]] = defaultdict(list)
    for person in precedents.unharvested:
        profile = profile_of(person)
        for pmid in person.evidence.known_pmids:
            named_by[pmid] += [(person.setnb, name) for name in (profile.names if profile else ())]
    waiting = {person.setnb for person in precedents.unharvested}
    votes = Counter[tuple[str, int]]()
    for number, authorships in enumerate(people):
        for one in authorships:
            votes.update((setnb, number) for setnb, name in named_by.get(one.pmid, ()) if _bears(one.name, name))
            setnb = precedents.listed.get(one[:2])
            # Someone on the roster who is not credited with this paper is not its author, unless their row says so.
            row = precedents.roster.get(setnb or "")
            if setnb and (not row or setnb in waiting or one.pmid in row.evidence.known_pmids):
                votes[setnb, number] += 1
    ids: dict[int, str] = {}
    spent = set()
    for setnb, number in sorted(votes, key=lambda pair: (pair[0] not in waiting, -votes[pair], pair)):
        if number not in ids and setnb not in spent and setnb not in given:
            ids[number] = setnb
            spent.add(setnb)
    return ids


def _bears(author: AuthorName, name: Name) -> bool:
    typed = AuthorName(name.surname, name.forenames, "", name.suffix)
    return are_forms(author.last_name, name.surname) and not are_two(author, typed)


def _new_ids(first: Authorship) -> Iterator[str]:
    """`thapar-anita-12345678`, from the earliest paper alone, so that later ones would not change it."""
    name = "-".join([*words(first.name.last_name), *first.name.forename[:1]])[:_LONGEST_NAME_IN_AN_ID].strip("-")
    plain = f"{name or 'author'}-{first.pmid}"
    return chain([plain], (f"{plain}-{number}" for number in count(2)))
