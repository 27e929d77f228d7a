"""Reading a person's name, or ORCID iD, as a user has typed it."""

import functools
import re
from typing import NamedTuple

from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.names.forenames import Forename, forename_of, is_spelled_out
from pubharvest_core.names.surnames import PARTICLES
from pubharvest_core.records.model import SUFFIX_SPELLINGS

# Each spelling of a suffix, and the one that it is compared by. A single letter is an initial.
SUFFIXES = {spelling: spellings[0] for spelling, spellings in SUFFIX_SPELLINGS.items() if len(spelling) > 1}
_TITLES = frozenset({"dr", "prof", "professor", "mr", "mrs", "ms", "sir", "dame"})
_DEGREES = frozenset({"phd", "md", "mph", "msc", "dphil", "dds", "dvm", "mba", "frcp", "pharmd", "scd", "rn"})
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
