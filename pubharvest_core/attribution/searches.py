"""The forms of a person's name that are searched for, and the PubMed terms that find them."""

import functools
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from pubharvest_core.attribution.rarity import SURNAME, commonness
from pubharvest_core.folding import words
from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.forenames import Forename, are_two_people, formal_names, fullest, is_spelled_out
from pubharvest_core.names.reading import AuthorName, Name
from pubharvest_core.names.surnames import halves_of, spellings_of


class Match(IntEnum):
    """What a search asks of the author's forenames."""

    INITIAL = 0  # this first initial, and any further ones
    INITIALS = 1  # just these initials
    FORENAMES = 2  # just these forenames


class Form(NamedTuple):
    """A way in which records may write the name. `forename` is the person's, and rules other people out.

    All but the usual forms are guesses. They are matched exactly, and quoted: PubMed breaks an unquoted phrase that it
    does not know into words, and would answer `zorvan, wang[fau]` with everyone called Wang.
    """

    surname: str
    given: str
    match: Match
    forename: Forename
    is_swapped: bool = False

    @property
    def is_guess(self) -> bool:
        return self.match != Match.INITIAL

    @property
    def name(self) -> str:
        return (
            f"{self.surname}, {self.given}" if self.match == Match.FORENAMES else f"{self.surname} {self.given}".strip()
        )

    @property
    def term(self) -> str:
        return (f"{self.name}[au]", f'"{self.name}"[au]', f'"{self.name}"[fau]')[self.match]

    def finds(self, initials: str, forenames: str) -> bool:
        """Whether the search finds an author of this surname. Both are in folded words, and end in any suffix."""
        if self.match == Match.INITIAL:
            return initials.startswith(self.given)
        return self.given == (initials if self.match == Match.INITIALS else forenames)

    def admits(self, forename: Forename) -> bool:
        return self.is_swapped or not are_two_people(self.forename, forename)


class NameSearch(NamedTuple):
    """All that finds a person's candidates. People with equal searches have equal careers to choose from."""

    forms: tuple[Form, ...]
    orcids: tuple[str, ...] = ()

    @property
    def query(self) -> str:
        terms = [*(form.term for form in self.forms), *(f"{orcid}[auid]" for orcid in self.orcids)]
        return " OR ".join(dict.fromkeys(terms))

    @property
    def has_forename(self) -> bool:
        return all(is_spelled_out(form.forename) for form in self.forms)

    def widened(self, authors: Iterable[AuthorName]) -> "NameSearch":
        """With the usual form of each of these authors, who are known to be the person."""
        forms = list(self.forms)
        for author in sorted(set(authors)):
            surname, (initials, forenames) = " ".join(words(author.last_name)), author.searched_as
            finding = [form for form in forms if form.surname == surname and form.finds(initials, forenames)]
            is_covered = any(
                form.is_swapped or (not form.is_guess and form.admits(author.forename)) for form in finding
            )
            if surname and not is_covered:
                # The roster's forename is the fuller one, unless the author goes by another.
                own = (form.forename for form in forms if form.forename[:1] and form.forename[0][0] == initials[:1])
                forename = next((one for one in own if not are_two_people(one, author.forename)), author.forename)
                forms.append(Form(surname, initials[:1], Match.INITIAL, forename))
        return self._replace(forms=tuple(forms))


def name_search(profile: Profile, known: Iterable[AuthorName] = ()) -> NameSearch:
    """`known` is how the known papers write the person. Their forename stands in for a roster's initial."""
    known = sorted(set(known))
    forms = []
    for name in profile.names:
        fuller = [author.forename for author in known if not are_two_people(name.forename, author.forename)]
        fuller = [] if any(len(part) > 1 for part in name.forename) else list(filter(is_spelled_out, fullest(fuller)))
        forms += [form for forename in fuller or [name.forename] for form in _forms(name, forename)]
    orcids = sorted({*profile.evidence.orcids, *(author.orcid for author in known if author.orcid)})
    return NameSearch(tuple(dict.fromkeys(forms)), tuple(orcids)).widened(known)


def _forms(name: Name, forename: Forename) -> Iterator[Form]:
    form = functools.partial(Form, forename=forename)
    spellings = spellings_of(name.surname)
    initials, first = "".join(part[0] for part in forename), forename[0] if forename else ""
    yield from (form(spelling, initials[:1], Match.INITIAL) for spelling in spellings)
    surname = spellings[0]
    if len(initials) > 1 and initials[0] != initials[1]:
        yield form(surname, initials[1:] + initials[0], Match.INITIALS)
        # The person may be known by the middle name.
        if len(first) == 1 < len(forename[1]):
            yield Form(surname, initials[1], Match.INITIAL, forename[1:])
        elif len(forename[1]) > 1:
            yield form(surname, forename[1], Match.FORENAMES)
        elif not commonness(SURNAME, surname):
            yield form(surname, initials[1:], Match.INITIALS)
    if not first:
        return
    for half in halves_of(name.surname):
        yield from (form(half, given, Match.INITIALS) for given in (initials[0], initials))
    if not is_spelled_out(forename):
        return
    if len(forename) > 1 and len(forename[-1]) > 2:
        # The middle name may be taken for a part of the surname.
        yield form(f"{forename[-1]} {surname}", initials[0], Match.INITIALS)
    for swapped in (first, " ".join(forename)):
        yield form(swapped, surname, Match.FORENAMES, is_swapped=True)
    for formal in sorted(formal_names(first)):
        if formal[0] != first[0]:
            yield from (form(surname, " ".join([formal, *rest]), Match.FORENAMES) for rest in ((), initials[1:]))


def known_terms(evidence: Evidence, *, in_mirror: bool = False) -> list[str]:
    """`known_dois` also holds PubMed Central's ids, which PubMed finds without a tag."""
    terms = [f"{pmid}[pmid]" for pmid in evidence.known_pmids]
    for text in (text.replace('"', " ") for text in evidence.known_dois):
        is_pmcid = text.startswith("pmc")
        terms.append(f'"{text}"[doi]' if not is_pmcid else f"{text}[aid]" if in_mirror else text.upper())
    return terms
