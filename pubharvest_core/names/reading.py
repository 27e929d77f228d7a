"""Reading a person's name, or ORCID iD, as a user has typed it."""

import functools
import re
from typing import NamedTuple

from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.names.extras import (
    are_honours,
    is_degree,
    is_only_a_degree,
    is_suffix,
    plain,
    split_asides,
    without_degrees,
    without_titles,
)
from pubharvest_core.names.forenames import Forename, forename_of, is_spelled_out
from pubharvest_core.names.surnames import PARTICLES
from pubharvest_core.records.model import SUFFIX_SPELLINGS, Contributor

# Each spelling of a suffix, and the one that it is compared by. A single letter is an initial.
SUFFIXES = {spelling: spellings[0] for spelling, spellings in SUFFIX_SPELLINGS.items() if len(spelling) > 1}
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


class AuthorName(NamedTuple):
    """As a record has it, with an empty text for a part that it lacks."""

    last_name: str
    fore_name: str
    initials: str
    suffix: str = ""
    orcid: str = ""

    @classmethod
    def of(cls, author: Contributor) -> "AuthorName":
        return cls(
            *(part or "" for part in (author.last_name, author.fore_name, author.initials, author.suffix, author.orcid))
        )

    @property
    def forename(self) -> Forename:
        return forename_of(self.fore_name, self.initials)

    @property
    def searched_as(self) -> tuple[str, str]:
        """The initials and the forenames as a search compares them: in folded words, each with the suffix."""
        suffix = words(self.suffix)
        return " ".join(["".join(words(self.initials)), *suffix]).strip(), " ".join(words(self.fore_name) + suffix)

    def __str__(self) -> str:
        return " ".join(filter(None, (self.fore_name or self.initials, self.last_name, self.suffix)))


def parse_name(text: str) -> Name:
    """`Smith, John A.`, `John A. Smith Jr` or `Smith JA`. A single name is written with a comma: `Sukarno,`."""
    pieces = [piece.split() for piece in split_asides(text)[0].split(",")]
    suffix = ""
    while len(pieces) > 1 and _ends_in_honours(pieces):
        suffix = next(filter(is_suffix, pieces.pop()), suffix)
        if len(pieces) == 1 and len(pieces[0]) == 1:
            pieces.append([])
            break
    if len(pieces) == 3 and are_honours(pieces[1], is_beside_small_letters=False):
        suffix = next(filter(is_suffix, pieces.pop(1)), suffix)
    if len(pieces) > 2 or re.search(";| and | & ", text):
        raise InputError(f"`{text}` looks like several names. Write one, such as `Smith, John A.`")
    if len(pieces) == 2:
        forenames, ending = without_suffix(bare_forenames(pieces[1]), keep=1)
        surname = without_degrees(without_titles(pieces[0]), keep=1)
        return name_from_parts(" ".join(forenames), None, " ".join([*surname, suffix or ending]))
    parts, ending = without_suffix(without_degrees(without_titles(pieces[0], keep=2), keep=2), keep=2)
    if len(parts) < 2 or is_only_a_degree(parts[-1]) or all(len(word) == 1 for part in parts for word in words(part)):
        raise InputError(
            f"`{text}` has no surname, or nothing else. Write it like `Smith, John A.`, "
            "or with a comma at the end for someone who has only one name."
        )
    surname, forenames = _split_unmarked(parts)
    return name_from_parts(" ".join(forenames), None, " ".join([*surname, suffix or ending]))


def bare_forenames(parts: list[str]) -> list[str]:
    """Without titles and degrees. The `MD` of `John MD` stays, as his further initials."""
    parts = without_titles(parts)
    end = next((index for index, part in enumerate(parts) if is_only_a_degree(part)), len(parts))
    return parts[:end]


def name_from_parts(first: str | None, middle: str | None, last: str | None) -> Name:
    forenames = " ".join(f"{first or ''} {middle or ''}".split())
    parts, suffix = without_suffix((last or "").replace(",", " ").split(), keep=1)
    if not any(letter.isalpha() for letter in "".join(parts)):
        whose = f"`{forenames}` has" if forenames else "There is"
        raise InputError(f"{whose} no surname. Give it in `last`, or write the name like `Smith, John A.`")
    name = Name(" ".join(parts), forenames, suffix.rstrip("."))
    if not all(any("a" <= letter <= "z" for letter in word) for word in (plain(name.surname), *name.forename[:1])):
        raise InputError(f"`{name}` is not in Latin letters. Write it as PubMed does.")
    return name


def other_name(text: str, name: Name) -> Name:
    """A value of `other_names`: a surname, or a whole name if it has a comma, an initial or the person's forename."""
    parts = text.split()
    has_forename = len(parts) > 1 and (
        are_initials(parts[0]) or are_initials(parts[-1]) or forename_of(parts[0])[:1] == name.forename[:1]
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


def plain_suffix(suffix: str) -> str:
    """One spelling for `III` and `3rd`. Empty for what is no suffix."""
    return SUFFIXES.get(plain(suffix), "")


def _ends_in_honours(pieces: list[list[str]]) -> bool:
    """Whether suffixes or degrees follow the last comma. In `Smith, MD` and `van Dyke, JR` they are initials."""
    last = pieces[-1]
    if len(pieces) > 2 and last and not last[0].istitle() and any(map(is_degree, pieces[-2])) and len(pieces[0]) > 1:
        return True
    is_whole_name = len(pieces[0]) > 1 and pieces[0][0].lower() not in PARTICLES
    is_complete = len(pieces) > 2 or is_whole_name
    has_small_letters = not " ".join(pieces[0]).isupper()
    if not are_honours(last, is_beside_small_letters=is_complete and has_small_letters):
        return False
    return len(pieces) > 2 or is_only_a_degree(last[0]) or (is_whole_name and last[0] not in ("J.R.", "S.R."))


def without_suffix(parts: list[str], keep: int) -> tuple[list[str], str]:
    """`keep` words must remain, so the `JR` of `Malm JR` stays."""
    if len(parts) > keep and is_suffix(parts[-1]):
        return parts[:-1], parts[-1]
    return parts, ""


def are_initials(part: str) -> bool:
    return all(len(word) == 1 for word in forename_of(part)) or (part.isupper() and len(part) <= 3)


def _split_unmarked(parts: list[str]) -> tuple[list[str], list[str]]:
    """The surname and the forenames of a name without a comma."""
    text, last = " ".join(parts), parts[-1]
    is_word = last.isalpha() and len(last) > 1 and (is_spelled_out(forename_of(last.title())) or last.title() == "Ng")
    is_in_one_case = text.isupper() or text.islower()
    if is_word and is_in_one_case and len(last) == 2 and not are_initials(parts[0].title()):
        raise InputError(f"In `{text}`, `{last}` may be a surname or initials. Write the name like `Smith, John A.`")
    is_surname = is_word and (is_in_one_case or not last.isupper())
    if are_initials(last) and not is_surname and any(len(word) > 1 for word in words(parts[0])):
        start = next(index for index in range(1, len(parts)) if all(map(are_initials, parts[index:])))
        return parts[:start], [" ".join(plain(part).upper()) for part in parts[start:]]
    start = next((index for index in range(1, len(parts)) if parts[index].lower() in PARTICLES - {"y"}), len(parts) - 1)
    # `Anh Van Nguyen` is misread here, which the variants without the particle make good.
    if len(parts) > 3 and parts[-2] == "y":
        start = min(start, len(parts) - 3)
    return parts[start:], parts[:start]
