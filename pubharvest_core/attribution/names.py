"""A person's plain name: how it is read, how PubMed may spell it, and which authors may bear it."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from pubharvest_core.attribution.forenames import First, Forename, compare, forename_of, is_spelled_out
from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.records.model import SUFFIX_SPELLINGS, Contributor

# Each spelling of a suffix, and the one that it is compared by. A single letter is an initial.
SUFFIXES = {spelling: spellings[0] for spelling, spellings in SUFFIX_SPELLINGS.items() if len(spelling) > 1}
PARTICLES = frozenset(
    [
        "af",
        "al",
        "bin",
        "da",
        "das",
        "de",
        "degli",
        "dei",
        "del",
        "della",
        "den",
        "der",
        "des",
        "di",
        "do",
        "dos",
        "du",
        "el",
        "ibn",
        "la",
        "las",
        "le",
        "los",
        "op",
        "st",
        "ten",
        "ter",
        "van",
        "vande",
        "vanden",
        "vander",
        "vom",
        "von",
        "y",
        "zu",
        "zum",
        "zur",
    ]
)
_TITLES = frozenset({"dr", "prof", "professor", "mr", "mrs", "ms", "sir", "dame"})
_DEGREES = frozenset({"phd", "md", "mph", "msc", "dphil", "dds", "dvm", "mba", "frcp", "pharmd", "scd", "rn"})
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
# `Mueller` may be `Müller`, but `Xue`, `Rodriguez` and `Samuel` hide no umlaut.
_SPELLED_UMLAUT = re.compile(r"^([^aeiouq]*(?:[ao]|(?<!g)u))e(?=[^aeiou].)")
_ORCID = re.compile(r"(?:(?:https?://)?(?:www\.)?orcid\.org/|orcid:? *)?((?:[0-9]{4}[- ]?){3}[0-9]{3}[0-9x])/?")


class Name(NamedTuple):
    """As typed. `forenames` holds the first and middle names, and is empty for someone with a single name."""

    surname: str
    forenames: str = ""
    suffix: str = ""

    @property
    def forename(self) -> Forename:
        return forename_of(self.forenames)

    def __str__(self) -> str:
        return " ".join(part for part in (self.forenames, self.surname, self.suffix) if part)


def parse_name(text: str) -> Name:
    """`Smith, John A.`, `John A. Smith Jr` or `Smith JA`. A single name is written with a comma: `Sukarno,`."""
    pieces = [piece.split() for piece in re.sub(r"\(.*?\)|\".*?\"", " ", text).split(",")]
    suffix = ""
    while len(pieces) > 1 and pieces[-1] and _ends_in_honours(pieces):
        suffix = next((word for word in pieces.pop() if _plain(word) in SUFFIXES), suffix)
    if len(pieces) == 3 and len(pieces[1]) == 1 and _plain(pieces[1][0]) in SUFFIXES:
        suffix = pieces.pop(1)[0]
    if len(pieces) > 2 or re.search(";| and | & ", text):
        raise InputError(f"`{text}` looks like several names. Write one, such as `Smith, John A.`")
    if len(pieces) == 2:
        forenames, ending = _without_suffix(_without_titles(pieces[1]), keep=1)
        return name_from_parts(" ".join(forenames), None, " ".join([*pieces[0], suffix or ending]))
    parts = pieces[0]
    while len(parts) > 2 and _plain(parts[-1]) in _DEGREES and len(_plain(parts[-1])) > 2:
        parts = parts[:-1]
    parts, ending = _without_suffix(_without_titles(parts), keep=2)
    if len(parts) < 2 or all(len(word) == 1 for part in parts for word in words(part)):
        raise InputError(
            f"`{text}` has no surname, or nothing else. Write it like `Smith, John A.`, "
            "or with a comma at the end for someone who has only one name."
        )
    surname, forenames = _split_unmarked(parts)
    return name_from_parts(" ".join(forenames), None, " ".join([*surname, suffix or ending]))


def name_from_parts(first: str | None, middle: str | None, last: str | None) -> Name:
    forenames = " ".join(f"{first or ''} {middle or ''}".split())
    parts, suffix = _without_suffix((last or "").replace(",", " ").split(), keep=1)
    if not any(letter.isalpha() for letter in "".join(parts)):
        whose = f"`{forenames}` has" if forenames else "There is"
        raise InputError(f"{whose} no surname. Give it in `last`, or write the name like `Smith, John A.`")
    name = Name(" ".join(parts), forenames, suffix.rstrip("."))
    if not all(any("a" <= letter <= "z" for letter in word) for word in (_plain(name.surname), *name.forename[:1])):
        raise InputError(f"`{name}` is not in Latin letters. Write it as PubMed does.")
    return name


def other_name(text: str, name: Name) -> Name:
    """A value of `other_names`: a surname, or a whole name if it has a comma, an initial or the person's forename."""
    parts = text.split()
    has_forename = len(parts) > 1 and (
        _are_initials(parts[0]) or _are_initials(parts[-1]) or forename_of(parts[0])[:1] == name.forename[:1]
    )
    return parse_name(text) if "," in text or has_forename else name_from_parts(name.forenames, None, text)


def parse_orcid(text: str) -> str:
    """The iD as `0000-0002-1825-0097`, from that form or its address."""
    match = _ORCID.fullmatch(re.sub("[‐-―]", "-", text.strip().lower()))
    if not match:
        raise InputError(f"`{text}` is not an ORCID iD, which looks like 0000-0002-1825-0097.")
    digits = re.sub("[- ]", "", match[1]).upper()
    total = functools.reduce(lambda total, digit: (total + int(digit)) * 2, digits[:-1], 0)
    if digits[-1] != "0123456789X"[(12 - total % 11) % 11]:
        raise InputError(f"The ORCID iD `{text}` has a wrong digit, as its checksum shows. Copy it again.")
    return "-".join(digits[start : start + 4] for start in range(0, 16, 4))


def _plain(text: str) -> str:
    return "".join(words(text))


def _ends_in_honours(pieces: list[list[str]]) -> bool:
    """Whether suffixes or degrees follow the last comma. In `Smith, MD` and `van Dyke, JR` they are initials."""
    if not all(_plain(part) in SUFFIXES or _plain(part) in _DEGREES for part in pieces[-1]):
        return False
    is_whole_name = len(pieces[0]) > 1 and pieces[0][0].lower() not in PARTICLES
    return len(pieces) > 2 or (is_whole_name and pieces[-1][0] not in ("J.R.", "S.R."))


def _without_titles(parts: list[str]) -> list[str]:
    while len(parts) > 1 and parts[0].rstrip(".").lower() in _TITLES and not parts[0].isupper():
        parts = parts[1:]
    return parts


def _without_suffix(parts: list[str], keep: int) -> tuple[list[str], str]:
    """`keep` words must remain, so the `JR` of `Malm JR` stays."""
    if len(parts) > keep and parts[-1].rstrip(".").lower() in SUFFIXES:
        return parts[:-1], parts[-1]
    return parts, ""


def _are_initials(part: str) -> bool:
    return all(len(word) == 1 for word in forename_of(part)) or (part.isupper() and len(part) <= 3)


def _split_unmarked(parts: list[str]) -> tuple[list[str], list[str]]:
    """The surname and the forenames of a name without a comma."""
    text, last = " ".join(parts), parts[-1]
    is_word = last.isalpha() and len(last) > 1 and (is_spelled_out(forename_of(last.title())) or last.title() == "Ng")
    is_in_one_case = text.isupper() or text.islower()
    if is_word and is_in_one_case and len(last) == 2 and not _are_initials(parts[0].title()):
        raise InputError(f"In `{text}`, `{last}` may be a surname or initials. Write the name like `Smith, John A.`")
    is_surname = is_word and (is_in_one_case or not last.isupper())
    if _are_initials(last) and not is_surname and any(len(word) > 1 for word in words(parts[0])):
        start = next(index for index in range(1, len(parts)) if all(map(_are_initials, parts[index:])))
        return parts[:start], [" ".join(_plain(part).upper()) for part in parts[start:]]
    start = next((index for index in range(1, len(parts)) if parts[index].lower() in PARTICLES - {"y"}), len(parts) - 1)
    # `Anh Van Nguyen` is misread here, which the variants without the particle make good.
    if len(parts) > 3 and parts[-2] == "y":
        start = min(start, len(parts) - 3)
    return parts[start:], parts[:start]


class Surname(IntEnum):
    """How an author's surname stands to the person's."""

    PART = 1  # half of a double surname, or the surname and forename in each other's place
    SAME = 2


def spellings_of(surname: str) -> list[str]:
    """The whole surname in folded words: as typed, with `oe` for `ö` and the reverse, and without its particles."""
    lower = unicodedata.normalize("NFC", surname.lower())
    typed = [words(lower), words(lower.translate(_UMLAUTS)), [_SPELLED_UMLAUT.sub(r"\1", w) for w in words(lower)]]
    typed.append(words(re.sub("['’]", "", lower)))
    bare = [_without_particles(spelling) for spelling in typed]
    return list(dict.fromkeys(" ".join(spelling) for spelling in (*typed, *bare)))


def are_spellings(one: str, other: str) -> bool:
    """Whether two surnames differ at most by particles, or by `oe` for `o` or `ö`."""
    return not _loose_keys(one).isdisjoint(_loose_keys(other))


@functools.lru_cache(maxsize=50_000)
def _loose_keys(surname: str) -> frozenset[str]:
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
def _surname_words(surname: str) -> frozenset[str]:
    return surname_keys(surname).union(halves_of(surname))


class Bearer(NamedTuple):
    """An author who may be the person."""

    author: Contributor
    surname: Surname
    forename: Forename


class NameMatcher:
    """Finds the authors whom a search for these names can have meant, be their forenames the person's or not."""

    def __init__(self, names: Iterable[Name]) -> None:
        self._names = [(name, surname_keys(name.surname), _surname_words(name.surname)) for name in names]
        self._words = frozenset(
            word
            for name, _, surname_words in self._names
            for word in (*surname_words, *name.forename[:1], *_loose_keys(name.surname))
        )
        self._other_surnames: set[str | None] = set()
        self._bearers: dict[tuple[str, str | None, str | None], tuple[Surname, Forename] | None] = {}

    def bearers(self, authors: Iterable[Contributor]) -> list[Bearer]:
        found = []
        for author in [one for one in authors if one.last_name not in self._other_surnames]:
            if not author.last_name or self._words.isdisjoint(_surname_words(author.last_name)):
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
                keys & own_words or own_keys & _surname_words(surname) or are_spellings(name.surname, surname)
            ):
                found = Surname.PART, forename
            elif is_spelled_out(own) and own[0] in keys and "".join(forename) in own_keys:
                found = Surname.PART, own
        return found
