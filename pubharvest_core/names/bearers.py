"""Which authors may bear a plain name."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from pubharvest_core.names.forenames import First, Forename, compare, forename_of, is_spelled_out
from pubharvest_core.names.reading import Name
from pubharvest_core.names.surnames import are_spellings, loose_keys, surname_keys, surname_words
from pubharvest_core.records.model import Contributor


class Surname(IntEnum):
    """How an author's surname stands to the person's."""

    PART = 1  # half of a double surname, or the surname and forename in each other's place
    SAME = 2


class Bearer(NamedTuple):
    """An author who may be the person."""

    author: Contributor
    surname: Surname
    forename: Forename


class NameMatcher:
    """Finds the authors whom a search for these names can have meant, be their forenames the person's or not."""

    def __init__(self, names: Iterable[Name]) -> None:
        self._names = [(name, surname_keys(name.surname), surname_words(name.surname)) for name in names]
        self._words = frozenset(
            word
            for name, _, own_words in self._names
            for word in (*own_words, *name.forename[:1], *loose_keys(name.surname))
        )
        self._other_surnames: set[str | None] = set()
        self._bearers: dict[tuple[str, str | None, str | None], tuple[Surname, Forename] | None] = {}

    def bearers(self, authors: Iterable[Contributor]) -> list[Bearer]:
        found = []
        for author in [one for one in authors if one.last_name not in self._other_surnames]:
            if not author.last_name or self._words.isdisjoint(surname_words(author.last_name)):
                self._other_surnames.add(author.last_name)
            elif author.position:
                key = author.last_name, author.fore_name, author.initials
                if key not in self._bearers:
                    self._bearers[key] = self._bearer(author.last_name, forename_of(*key[1:]))
                if fit := self._bearers[key]:
                    found.append(Bearer(author, *fit))
        return found

    def _bearer(self, surname: str, forename: Forename) -> tuple[Surname, Forename] | None:
        keys, found = surname_keys(surname), None
        for name, own_keys, own_words in self._names:
            own = name.forename
            fits = compare(own, forename).first != First.DIFFERENT
            if keys & own_keys:
                if fits or own[0][0] == forename[0][0]:
                    return Surname.SAME, forename
            elif fits and (
                keys & own_words or own_keys & surname_words(surname) or are_spellings(name.surname, surname)
            ):
                found = Surname.PART, forename
            elif is_spelled_out(own) and own[0] in keys and "".join(forename) in own_keys:
                found = Surname.PART, own
        return found
