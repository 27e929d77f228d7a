"""Find a PubMed author in a JATS author list. The two lists often differ, so a place in one says nothing."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pubharvest_core.counting.names import Names
from pubharvest_core.folding import words
from pubharvest_core.records.model import Contributor


class Printed(NamedTuple):
    """A name as an article prints it."""

    surname: str
    given_names: str | None = None
    suffix: str | None = None
    orcid: str | None = None


def lookup_keys(surname: str | None, given_names: str | None, orcid: str | None) -> tuple[str, ...]:
    """Two names can be one author's only if they share a key, or through the roster's variants."""
    if not surname:
        return ()
    return ("".join(_words(surname)), _whole_name(surname, given_names), *([orcid] if orcid else []))


def variant_keys(names: Names) -> set[str]:
    return {key[0] for key in names.keys if isinstance(key, tuple)}


def find_author(author: Contributor, names: Names, candidates: Sequence[Printed]) -> int | None:
    """The index of the one candidate who is this author, by the strictest test that any of them passes."""
    surname, forenames = "".join(_words(author.last_name)), _words(author.fore_name)
    initials = "".join(_words(author.initials))

    def has_surname(name: Printed) -> bool:
        return "".join(_words(name.surname)) == surname

    def has_whole_name(name: Printed) -> bool:
        # Sources disagree on where a surname begins, and some swap it with the given name.
        return _whole_name(name.surname, name.given_names) == _whole_name(author.last_name, author.fore_name)

    def has_forenames(name: Printed) -> bool:
        return has_surname(name) and "".join(_words(name.given_names)) == "".join(forenames)

    def is_variant(name: Printed) -> bool:
        return any(
            names.matches(Contributor(None, "", name.surname, None, letters, suffix))
            for letters in _initials(name.given_names)
            for suffix in (name.suffix, None)
        )

    tests: tuple[Callable[[Printed], bool], ...] = (
        lambda name: has_forenames(name) and _words(name.suffix) == _words(author.suffix),
        has_forenames,
        has_whole_name,
        lambda name: has_surname(name) and initials in _initials(name.given_names),
        is_variant,
        lambda name: has_surname(name) and any(_one_begins_other(initials, x) for x in _initials(name.given_names)),
    )
    by_orcid = [index for index, name in enumerate(candidates) if author.orcid and name.orcid == author.orcid]
    if len(by_orcid) == 1:
        return by_orcid[0]
    for test in tests:
        passed = [
            index
            for index, name in enumerate(candidates)
            if test(name) and (test is has_whole_name or _could_be_same(forenames, _words(name.given_names)))
        ]
        if passed:
            return passed[0] if len(passed) == 1 else None
    return None


@functools.lru_cache(maxsize=100_000)
def _words(text: str | None) -> tuple[str, ...]:
    return tuple(words(text or ""))


def _whole_name(surname: str | None, given_names: str | None) -> str:
    return " ".join(sorted(_words(surname) + _words(given_names)))


def _initials(given_names: str | None) -> set[str]:
    """`Mary J.` gives `mj`; so does `MJ`, which may also be a name in capitals."""
    names = _words(given_names)
    readings = {"".join(name[0] for name in names)}
    return readings | {"".join(names)} if _are_initials(given_names) else readings


def _are_initials(given_names: str | None) -> bool:
    return bool(given_names and given_names.isupper() and len("".join(_words(given_names))) <= 4)


def _could_be_same(forenames: tuple[str, ...], given_names: tuple[str, ...]) -> bool:
    """`Yan` is not `Ying`, though both are `Y`."""
    if not forenames or not given_names or len(forenames[0]) == 1 or len(given_names[0]) == 1:
        return True
    return _one_begins_other(forenames[0], given_names[0]) or given_names[0] == "".join(name[0] for name in forenames)


def _one_begins_other(one: str, other: str) -> bool:
    return bool(one and other) and (one.startswith(other) or other.startswith(one))
