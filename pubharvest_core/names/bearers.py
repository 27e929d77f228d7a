"""Which author of a paper is the person, where the paper is known to be theirs."""

from collections.abc import Iterable, Sequence

from pubharvest_core.names.forenames import First, compare, is_spelled_out
from pubharvest_core.names.reading import AuthorName, Name
from pubharvest_core.names.surnames import are_spellings, surname_keys, surname_words


def bearers(names: Sequence[Name], authors: Iterable[AuthorName]) -> list[AuthorName]:
    """Those who fit best, which is nearly always one. Someone with just the surname and the initial fits least."""
    fits = [(max(_fit(name, author) for name in names), author) for author in authors]
    best = max((fit for fit, _ in fits), default=())
    return [author for fit, author in fits if fit == best and best]


def is_swapped(name: Name, author: AuthorName) -> bool:
    """Whether the record has the surname and the forename in each other's place."""
    own = name.forename
    if not is_spelled_out(own) or "".join(author.forename) not in surname_keys(name.surname):
        return False
    return not surname_keys(author.last_name).isdisjoint((own[0], "".join(own)))


def _fit(name: Name, author: AuthorName) -> tuple[int, ...]:
    keys, own_keys = surname_keys(author.last_name), surname_keys(name.surname)
    is_same = not keys.isdisjoint(own_keys)
    is_half = keys & surname_words(name.surname) or own_keys & surname_words(author.last_name)
    if not (is_same or is_half or are_spellings(name.surname, author.last_name)):
        return (True, True, False) if is_swapped(name, author) else ()
    agreement = compare(name.forename, author.forename)
    if agreement.first == First.DIFFERENT:
        return (False,) if is_same and name.forename[0][0] == author.forename[0][0] else ()
    return (True, not agreement.conflicts, is_same, *agreement)
