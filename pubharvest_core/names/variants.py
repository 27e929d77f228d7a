"""Whether an author is one of a person's names.

Case, diacritics and punctuation make no difference, so `O'Brien, J.J.` is `obrien jj`. The border between surname
and initials does: `Li NA` is not `Lin A`.

Case tells one thing: after a comma, a capitalized word that can be spoken is a forename. `Zhuo, Yi` is an author whose
forename is Yi, while `Zhuo, YI` and `zhuo yi` have the initials YI.
"""

import functools
import re
from collections.abc import Iterable
from itertools import accumulate

from pubharvest_core.folding import fold, words
from pubharvest_core.names.reading import SUFFIXES
from pubharvest_core.records.model import Contributor

ANY_AUTHOR = "*"

# Either the words of a name as they stand, or its surname, initials and suffix with all spaces taken out.
NameKey = str | tuple[str, str, str]

# Letters, unless a full stop and more letters follow, as they do in the initials `Yu.A.`.
_WHOLE_WORD = re.compile(r"[^\W\d_]++(?!\.\W*\w)")


class Names:
    """A person's name variants."""

    def __init__(self, variants: Iterable[str | None]) -> None:
        typed = [variant.strip() for variant in variants if variant]
        self.takes_any_author = ANY_AUTHOR in typed
        self.keys = frozenset(key for variant in typed for key in name_keys(variant))
        self._initialled = frozenset(key for name in typed if not has_forename(name) for key in name_keys(name))
        self._spelled_out = frozenset(_forename_key(name) for name in typed if has_forename(name))
        self.words = frozenset(word for variant in typed for word in words(variant))
        # However a name is read, its surname is its first few words.
        self._surnames = {start for variant in typed for start in accumulate(words(variant), initial="")}

    def bearers(self, authors: Iterable[Contributor]) -> list[Contributor]:
        """The counted authors who match. Nearly all are ruled out by their surname, which is the quicker test."""
        surnames = self._surnames
        return [one for one in authors if _surname(one.last_name) in surnames and one.position and self.matches(one)]

    def matches(self, author: Contributor) -> bool:
        keys = author_keys(author.last_name, author.initials, author.suffix)
        if not self._spelled_out:
            return not self.keys.isdisjoint(keys)
        surname, initials, suffix = keys[1]
        # PubMed has a few initials of several letters, such as `Yu`, which look like a forename when typed.
        has_plain_initials = (author.initials or "").isupper()
        if not (self._initialled if has_plain_initials else self.keys).isdisjoint(keys):
            return True
        forenames = words(author.fore_name or "")
        return "".join(forenames) != initials and (surname, _joined(forenames), suffix) in self._spelled_out


def name_matches(name: str, author: Contributor) -> bool:
    """Whether a name as typed in a people file is this entry of `Record.authors`."""
    return Names([name]).matches(author)


def has_forename(typed: str) -> bool:
    return "," in typed and any(map(_looks_like_forename, _WHOLE_WORD.findall(typed.partition(",")[2])))


def may_end_in_forename(typed: str) -> bool:
    """`Zhuo Yi` is read as initials, since a roster that was put in title case has `Smith Ja` for `Smith JA`."""
    parts = typed.split()
    return "," not in typed and len(parts) > 1 and _looks_like_forename(parts[-1])


def _looks_like_forename(word: str) -> bool:
    """`Jj` has no vowel, so it is initials in title case."""
    is_capitalized = word[0].isupper() and word[1:].islower()
    return is_capitalized and fold(word) not in SUFFIXES and bool(re.search("[aeiouy]", fold(word)))


def _forename_key(typed: str) -> tuple[str, str, str]:
    surname, _, rest = map(words, typed.partition(","))
    suffix = SUFFIXES[rest.pop()] if len(rest) > 1 and rest[-1] in SUFFIXES else ""
    return "".join(surname), _joined(rest), suffix


def _joined(forenames: list[str]) -> str:
    """`Yan-Ing` is `Yaning`, but an initial stays apart: `Ya N` is not `Yan`."""
    return "".join(f"({word})" if len(word) == 1 else word for word in forenames)


def name_keys(typed: str) -> set[NameKey]:
    """Each way to read a typed name. In `van dyke jr` the last word may be a suffix, or the initials."""
    parts = words(typed)
    if not parts:
        return set()
    surname_length = _marked_surname_length(typed)
    keys: set[NameKey] = {" ".join(parts)}
    has_suffix = len(parts) > 2 and parts[-1] in SUFFIXES
    if has_suffix:
        keys.add((*_split(parts[:-1], surname_length), SUFFIXES[parts[-1]]))
    if len(parts) > 1 and not (has_suffix and len(parts[-2]) == 1):
        keys.add((*_split(parts, surname_length), ""))
    return keys


def _marked_surname_length(typed: str) -> int | None:
    """The words before a comma, or before initials such as `Yu.A.` or `H-JW`."""
    if "," in typed:
        return len(words(typed.partition(",")[0]))
    chunks = [parts for chunk in typed.split() if (parts := words(chunk))]
    if len(chunks) > 2 and "".join(chunks[-1]) in SUFFIXES and len(chunks[-1]) == 1:
        chunks.pop()
    are_initials = (
        len(chunks) > 1 and len(chunks[-1]) > 1 and len(chunks[-2][-1]) > 1 and max(map(len, chunks[-1])) <= 2
    )
    return sum(map(len, chunks[:-1])) if are_initials else None


def _split(parts: list[str], surname_length: int | None) -> tuple[str, str]:
    """Without a comma, the initials are the last word, or all the single letters at the end."""
    if not surname_length or surname_length >= len(parts):
        surname_length = len(parts) - 1
        while surname_length > 1 and len(parts[surname_length]) == 1 == len(parts[surname_length - 1]):
            surname_length -= 1
    return "".join(parts[:surname_length]), "".join(parts[surname_length:])


@functools.lru_cache(maxsize=200_000)
def _surname(last_name: str | None) -> str:
    return "".join(words(last_name or ""))


@functools.lru_cache(maxsize=200_000)
def author_keys(last_name: str | None, initials: str | None, suffix: str | None) -> tuple[str, tuple[str, str, str]]:
    surname_words, initial_words, suffix_words = (words(part or "") for part in (last_name, initials, suffix))
    plain_suffix = "".join(suffix_words)
    return (
        " ".join(surname_words + initial_words + suffix_words),
        ("".join(surname_words), "".join(initial_words), SUFFIXES.get(plain_suffix, plain_suffix)),
    )
