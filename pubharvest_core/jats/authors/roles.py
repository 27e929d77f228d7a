"""A person's roles on a paper: the person is found in the article, whose marks are then combined with PubMed's.

The author lists of PubMed and of the article often differ, so the person is found by name and never by position.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pubharvest_core.folding import words
from pubharvest_core.jats.authors.equal_contribution import EqualGroup, Share, share_of
from pubharvest_core.names.variants import Names
from pubharvest_core.records.model import Contributor


class PrintedName(NamedTuple):
    """A name as an article prints it."""

    surname: str
    given_names: str | None = None
    suffix: str | None = None
    orcid: str | None = None


def lookup_keys(surname: str | None, given_names: str | None, orcid: str | None) -> tuple[str, ...]:
    """Keys by which to find candidates: two names can match only if they share one, or by the roster's variants."""
    if not surname:
        return ()
    return ("".join(_words(surname)), _whole_name(surname, given_names), *([orcid] if orcid else []))


def variant_keys(names: Names) -> set[str]:
    return {key[0] for key in names.keys if isinstance(key, tuple)}


def find_author(author: Contributor, names: Names, candidates: Sequence[PrintedName]) -> int | None:
    """The index of the one candidate who is this author, by the strictest test that any of them passes."""
    surname, forenames = "".join(_words(author.last_name)), _words(author.fore_name)
    initials = "".join(_words(author.initials))

    def has_surname(name: PrintedName) -> bool:
        return "".join(_words(name.surname)) == surname

    def has_whole_name(name: PrintedName) -> bool:
        # Sources disagree on where a surname begins, and some swap it with the given name.
        return _whole_name(name.surname, name.given_names) == _whole_name(author.last_name, author.fore_name)

    def has_forenames(name: PrintedName) -> bool:
        return has_surname(name) and "".join(_words(name.given_names)) == "".join(forenames)

    def is_variant(name: PrintedName) -> bool:
        return any(
            names.matches(Contributor(None, "", name.surname, None, letters, suffix))
            for letters in _initials(name.given_names)
            for suffix in (name.suffix, None)
        )

    tests: tuple[Callable[[PrintedName], bool], ...] = (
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


class ArticleMarks(NamedTuple):
    """What an article says of one author: the fields of `ArticleContributor` with these names."""

    equal_contribution: bool
    co_first: bool | None
    co_last: bool | None
    corresponding: bool | None
    equal_evidence: str | None
    corresponding_evidence: str | None


class Roles(NamedTuple):
    co_first: bool | None
    co_last: bool | None
    corresponding: bool | None
    evidence: str


@functools.lru_cache(maxsize=50_000)
def pubmed_share(
    position: int, mark: bool | None, marked: tuple[int, ...], count: int, is_complete: bool
) -> Share | None:
    """None where PubMed is silent. Most publishers never send the mark, so its absence from a record says nothing."""
    if not marked:
        return None if mark is None else Share(False, False, "EqualContrib is N")
    groups = [EqualGroup(frozenset(marked), "EqualContrib")]
    share = share_of(position, count, groups)
    if is_complete or not mark:
        return share
    # The list was cut short, so its end is not the real one.
    return Share(share_of(position, count + 1, groups).co_first, None, f"{share.evidence}, in a truncated list")


def combined_roles(
    pubmed: Share | None, is_marked_in_pubmed: bool, article: ArticleMarks | None, source: str | None
) -> Roles:
    """The article is preferred, as its notes tell groups apart, unless only PubMed marks the person as equal."""
    said = []
    if article and article.equal_evidence and (article.equal_contribution or not is_marked_in_pubmed):
        co_first, co_last, evidence = article.co_first, article.co_last, []
        said.append(article.equal_evidence)
    elif pubmed:
        co_first, co_last, evidence = pubmed.co_first, pubmed.co_last, [f"PubMed: {pubmed.evidence}"]
    else:
        co_first, co_last, evidence = None, None, []
    if article and article.corresponding_evidence:
        said.append(article.corresponding_evidence)
    if source and not article:
        said.append("no one author has the person's name")
    if said:
        evidence.append(f"{source}: {'; '.join(said)}")
    return Roles(co_first, co_last, article.corresponding if article else None, ". ".join(evidence))
