"""The spellings of a surname."""

import functools
import re
import unicodedata

from pubharvest_core.folding import words

PARTICLES = frozenset({
    "af", "al", "bin", "da", "das", "de", "degli", "dei", "del", "della", "den", "der", "des", "di", "do", "dos", "du",
    "el", "ibn", "la", "las", "le", "los", "op", "st", "ten", "ter", "van", "vande", "vanden", "vander", "vom", "von",
    "y", "zu", "zum", "zur",
})  # fmt: skip
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
# `Mueller` may be `Müller`, but `Xue`, `Rodriguez` and `Samuel` hide no umlaut.
_SPELLED_UMLAUT = re.compile(r"^([^aeiouq]*(?:[ao]|(?<!g)u))e(?=[^aeiou].)")


def spellings_of(surname: str) -> list[str]:
    """The whole surname in folded words: as typed, with `oe` for `ö` and the reverse, and without its particles."""
    lower = unicodedata.normalize("NFC", surname.lower())
    typed = [words(lower), words(lower.translate(_UMLAUTS)), [_SPELLED_UMLAUT.sub(r"\1", w) for w in words(lower)]]
    typed.append(words(re.sub("['’]", "", lower)))
    bare = [_without_particles(spelling) for spelling in typed]
    return list(dict.fromkeys(" ".join(spelling) for spelling in (*typed, *bare)))


def are_spellings(one: str, other: str) -> bool:
    """Whether two surnames differ at most by particles, or by `oe` for `o` or `ö`."""
    return not loose_keys(one).isdisjoint(loose_keys(other))


@functools.lru_cache(maxsize=50_000)
def loose_keys(surname: str) -> frozenset[str]:
    return frozenset(spelling.replace(" ", "") for spelling in spellings_of(surname))


def halves_of(surname: str) -> list[str]:
    """`García-López` gives `garcia` and `lopez`; `O'Brien` and `van Dyke` give nothing."""
    halves = [word for word in words(surname) if len(word) > 2 and word not in PARTICLES | {"mac"}]
    return halves if len(halves) > 1 else []


def _without_particles(parts: list[str]) -> list[str]:
    return parts[next((index for index, part in enumerate(parts) if part not in PARTICLES), 0) :]


@functools.lru_cache(maxsize=200_000)
def surname_keys(surname: str) -> frozenset[str]:
    """Two surnames are spellings of one if they share a key. `Müller` meets both `Muller` and `Mueller`."""
    lower = unicodedata.normalize("NFC", surname.lower())
    spellings = (words(lower), words(lower.translate(_UMLAUTS)))
    return frozenset("".join(parts) for spelling in spellings for parts in (spelling, _without_particles(spelling)))


@functools.lru_cache(maxsize=200_000)
def surname_words(surname: str) -> frozenset[str]:
    return surname_keys(surname).union(halves_of(surname))
