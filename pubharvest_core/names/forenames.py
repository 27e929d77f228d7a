"""Whether two forenames can be one person's."""

import functools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from enum import IntEnum
from typing import NamedTuple

from nicknames import NickNamer

from pubharvest_core.folding import words

# Folded words, of which an initial is one letter: `John A.` is ("john", "a").
Forename = tuple[str, ...]

_INNER_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])")
# One letter in the name's own alphabet, as in `Th Stuhler` or `Iu A Petrov`.
_DIGRAPHS = frozenset({"ch", "ia", "iu", "kh", "ph", "sh", "th", "zh"})
# Applied in order, these give the transliterations of a name one spelling.
_SOUNDS = tuple(
    (re.compile(pattern), sound)
    for pattern, sound in (
        (r"^m[ou]hamm?[ae]d$|^mohd$", "muhamad"),
        (r"(?<=[^aeiouxy][aou])e(?=[^aeiou]{2}|[^aeioun])", ""),
        (r"ph", "f"),
        (r"(?<=.)th", "t"),
        (r"x(?<=.x)", "ks"),
        (r"ch(?=r)|ck|c(?=[aoulrt]|$)", "k"),
        (r"w", "v"),
        (r"(?<=.)y|(?<=[aei])j$|ee", "i"),
        (r"oo", "u"),
        (r"(.)\1", r"\1"),
        (r"ios$", "is"),
    )
)


class First(IntEnum):
    """How the first names agree, from worst to best."""

    DIFFERENT = 0
    REORDERED = 1  # swapped or dropped: `A M` and `M A`, `J Edda` and `Edda`
    NEAR = 2  # a slip of the pen, or another name: `Jing` and `Jingwei`, `Hiroki` and `Hiroaki`
    INITIAL = 3
    VARIANT = 4  # a short form or a transliteration
    SAME = 5


class Middle(IntEnum):
    """How the further names agree, from worst to best."""

    DIFFERENT = 0
    ONE_SIDED = 1
    ABSENT = 2
    SAME = 3


class Agreement(NamedTuple):
    first: First
    middle: Middle

    @property
    def conflicts(self) -> bool:
        return self.first == First.DIFFERENT or self.middle == Middle.DIFFERENT


@functools.lru_cache(maxsize=100_000)
def forename_of(text: str | None, initials: str | None = None) -> Forename:
    """From a roster's or a record's forenames. `JA` is two initials, and `JuHee` two words."""
    parts: list[str] = []
    for chunk in (text or " ".join(initials or "")).split():
        letters = "".join(words(chunk))
        is_unspoken = len(letters) <= 4 and letters not in _DIGRAPHS and not re.search("[aeiouy]", letters)
        if is_unspoken or (chunk.isupper() and (chunk == initials or len(chunk) <= 2)):
            parts += letters
        else:
            parts += words(_INNER_CAPITAL.sub(" ", chunk).replace("'", ""))
    return tuple(part[0] if part in _DIGRAPHS else part for part in parts)


def is_spelled_out(forename: Forename) -> bool:
    return bool(forename) and len(forename[0]) > 1


@functools.lru_cache(maxsize=200_000)
def compare(one: Forename, other: Forename) -> Agreement:
    """The same either way round. A missing forename contradicts nothing."""
    if not one or not other:
        return Agreement(First.INITIAL, Middle.ONE_SIDED if one or other else Middle.ABSENT)
    for joined, split in ((one, other), (other, one)):
        # `Xiaomin` beside `Xiao-Min` or `Xiao M`
        if len(split) > 1 and is_spelled_out(split) and len(joined[0]) > len(split[0]):
            if sound_of(joined[0]) == sound_of(split[0] + split[1]):
                return Agreement(First.SAME, _compare_middles(joined[1:], split[2:]))
            if len(split[1]) == 1 and joined[0].startswith(split[0] + split[1]):
                return Agreement(First.VARIANT, Middle.ABSENT)
    first = _compare_words(one[0], other[0])
    if first == First.DIFFERENT and (_is_reordered(one, other) or _is_reordered(other, one)):
        return Agreement(First.REORDERED, Middle.ONE_SIDED)
    return Agreement(first, _compare_middles(one[1:], other[1:]))


@functools.lru_cache(maxsize=200_000)
def are_two_people(one: Forename, other: Forename) -> bool:
    """Other first names, or other second ones in full, as in `Xiao Min` and `Xiao Hong`. An initial may be a slip."""
    first, middle = compare(one, other)
    return first == First.DIFFERENT or (middle == Middle.DIFFERENT and all(len(name[-1]) > 1 for name in (one, other)))


def fullest(forenames: Iterable[Forename]) -> list[Forename]:
    """The forenames that are not a shortening of another: with `Kate` at hand, `K` must not let `Karl` in."""
    kept: list[Forename] = []
    for forename in sorted(
        set(forenames), key=lambda name: (not is_spelled_out(name), -len(name), -len("".join(name)), name)
    ):
        agreements = [compare(forename, other) for other in kept]
        if not any(found.first in (First.SAME, First.INITIAL) and not found.conflicts for found in agreements):
            kept.append(forename)
    return kept


@functools.lru_cache(maxsize=100_000)
def sound_of(word: str) -> str:
    """One spelling for `Kyriakos` and `Kiriakos`, or `Juergen` and `Jürgen`."""
    for pattern, sound in _SOUNDS:
        word = pattern.sub(sound, word)
    return word


def formal_names(word: str) -> frozenset[str]:
    """The English names of which this is a short form: `bill` gives `william`."""
    # The list also has cognates, such as `ian` for `john`.
    return frozenset(name for name in _nicknames().canonicals_of(word) if len(name) > len(word) or name[0] == word[0])


@functools.cache
def _nicknames() -> NickNamer:
    return NickNamer()


@functools.lru_cache(maxsize=200_000)
def _compare_words(one: str, other: str) -> First:
    short, long = sorted((one, other), key=len)
    if len(short) == 1:
        return First.INITIAL if long[0] == short else First.DIFFERENT
    if short == long:
        return First.SAME
    if sound_of(short) == sound_of(long) or long in formal_names(short) or short in formal_names(long):
        return First.VARIANT
    if (len(short) > 3 and long.startswith(short)) or (
        len(long) > 5 and _differ_by_a_letter(sound_of(short), sound_of(long))
    ):
        return First.NEAR
    return First.DIFFERENT


def _differ_by_a_letter(one: str, other: str) -> bool:
    """One letter added or changed, or two neighbours swapped."""
    at = next((index for index, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if at is None:
        return abs(len(one) - len(other)) == 1
    one, other = one[at:], other[at:]
    return at > 0 and (one[1:] in (other, other[1:]) or one == other[1:] or one == other[1::-1] + other[2:])


def _compare_middles(one: Forename, other: Forename) -> Middle:
    if not one or not other:
        return Middle.ONE_SIDED if one or other else Middle.ABSENT
    if "".join(one) == "".join(other) or _is_within(one, other) or _is_within(other, one):
        return Middle.SAME
    return Middle.DIFFERENT


def _is_within(few: Forename, many: Forename) -> bool:
    remaining = iter(many)
    return all(any(_compare_words(part, other) >= First.INITIAL for other in remaining) for part in few)


def _is_reordered(one: Forename, other: Forename) -> bool:
    """Whether `other` is `one` without its first name, or with that name last."""
    if len(one) < 2 or _compare_words(one[1], other[0]) < First.INITIAL:
        return False
    return _is_within(other, (*one[1:], one[0]))


def kindred(names: Collection[str]) -> dict[str, set[str]]:
    """For each folded name, those among them that are it, begin it, go on from it, or are another form of it.

    They are looked up, since comparing all pairs of a common name's forenames takes minutes.
    """
    by_sound: dict[str, set[str]] = defaultdict(set)
    for name in names:
        by_sound[sound_of(name)].add(name)
    found = {name: set(by_sound[sound_of(name)]) for name in names}
    for name in names:
        for other in (*(name[:end] for end in range(2, len(name))), *formal_names(name)):
            if other in found:
                found[name].add(other)
                found[other].add(name)
    return found
