"""Authors who look like a person but are none of their names. They are suggested, never credited."""

import functools
from collections.abc import Collection, Iterator
from typing import NamedTuple

from pubharvest_core.folding import words
from pubharvest_core.inputs.model import Person
from pubharvest_core.names.forenames import First, compare, forename_of
from pubharvest_core.names.surnames import are_spellings
from pubharvest_core.names.variants import Names, author_keys, has_forename
from pubharvest_core.records.model import Contributor, Record

# The most telling first.
_REASONS = _ORCID, _SUFFIX, _FORENAME, _FURTHER, _FEWER, _SPELLING, _REORDERED, _HALF, _SINGLE, _TURNED = (
    "the same ORCID",
    "another suffix",
    "the forename's initials",
    "further initials",
    "fewer initials",
    "another spelling of the surname",
    "swapped or dropped initials",
    "half of a double surname",
    "the whole name as a surname",
    "the surname must come first",
)


class Likeness(NamedTuple):
    author: Contributor
    reason: str


class _Form(NamedTuple):
    """One reading of one of the person's names. `surname` has no spaces."""

    surname: str
    initials: str
    suffix: str = ""


class Lookalikes:
    """`orcids` are those on the person's counted papers."""

    def __init__(self, person: Person, names: Names, orcids: Collection[str]) -> None:
        self._person, self._names, self._orcids = person, names, orcids

    def similar_author(self, record: Record) -> Likeness | None:
        found = [
            Likeness(author, reason) for author in record.authors if author.position for reason in self._reasons(author)
        ]
        return min(found, key=lambda likeness: _REASONS.index(likeness.reason), default=None)

    @functools.cached_property
    def _forms(self) -> set[_Form]:
        forms = {_Form(*key) for key in self._names.keys if isinstance(key, tuple)}
        for name in filter(None, self._person.names):
            if has_forename(name):
                surname, _, forenames = name.partition(",")
                forms.add(_Form("".join(words(surname)), "".join(part[0] for part in forename_of(forenames))))
            elif len(parts := words(name)) == 1:
                forms.add(_Form(parts[0], ""))
        return forms

    def _reasons(self, author: Contributor) -> Iterator[str]:
        _, (surname, initials, suffix) = author_keys(author.last_name, author.initials, author.suffix)
        if author.orcid in self._orcids:
            yield _ORCID
        for own in self._forms:
            if surname == own.surname:
                yield from _initials_likeness(own, initials, suffix)
            elif not initials and own.surname in (parts := words(author.last_name or "")):
                if any(part != own.surname and part.startswith(own.initials[:1]) for part in parts):
                    yield _SINGLE
            elif initials[:1] == own.initials[:1]:
                if self._shares_half(author, surname, own.surname):
                    yield _HALF
                elif self._is_respelled(author.last_name or "", own.surname):
                    yield _SPELLING
        if any(_is_turned(key, surname, initials) for key in self._names.keys if isinstance(key, str)):
            yield _TURNED

    def _shares_half(self, author: Contributor, surname: str, own_surname: str) -> bool:
        """Whole words only: Garcia is half of Garcia-Lopez, but Li is no half of Lin."""
        if len(surname) > len(own_surname):
            return own_surname in words(author.last_name or "")
        return surname in own_surname and surname in self._names.words

    def _is_respelled(self, surname: str, own_surname: str) -> bool:
        """The roster's `last` may have the umlaut that its names were typed without."""
        last = self._person.last or ""
        return are_spellings(surname, last if "".join(words(last)) == own_surname else own_surname)


def _initials_likeness(own: _Form, initials: str, suffix: str) -> Iterator[str]:
    if initials == own.initials:
        yield _FORENAME if suffix == own.suffix else _SUFFIX
    elif initials.startswith(own.initials):
        yield _FURTHER
    elif own.initials.startswith(initials):
        yield _FEWER
    elif compare(tuple(own.initials), tuple(initials)).first == First.REORDERED:
        yield _REORDERED


def _is_turned(name: str, surname: str, initials: str) -> bool:
    """`jane doe` and `j y van dyke` are written with the forename first."""
    if not initials or not name.startswith(initials[0]):
        return False
    parts = name.split()
    return any("".join(parts[start:]) == surname for start in range(1, len(parts)))
