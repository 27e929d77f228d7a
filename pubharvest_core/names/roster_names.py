"""A person's name from the cells of a roster's row, whichever of them are filled and whatever else they hold.

Where a name can be read in two ways, the roster's other rows decide, and the reading comes with a doubt to warn of.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.names.extras import (
    are_honours,
    is_bare,
    is_degree,
    is_no_name,
    is_suffix,
    is_title,
    may_be_no_name,
    plain,
    split_asides,
    without_degrees,
    without_titles,
)
from pubharvest_core.names.forenames import First, compare, forename_of, is_spelled_out
from pubharvest_core.names.reading import Name, are_initials, bare_forenames, name_from_parts, other_name, parse_name
from pubharvest_core.names.surnames import PARTICLES

_SHORT_FORENAMES = frozenset({
    "AI", "AL", "AN", "AO", "BI", "BO", "CE", "CY", "DA", "DI", "DU", "ED", "EN", "FA", "FU", "GE", "GU", "HA", "HE",
    "HO", "HU", "JI", "JO", "JU", "KA", "KE", "KI", "KO", "LE", "LI", "LU", "MA", "MI", "MO", "MU", "NA", "NI", "OU",
    "OZ", "PO", "PU", "QI", "QU", "RU", "SI", "SO", "SU", "TU", "TY", "VU", "WU", "XI", "XU", "YA", "YE", "YI", "YO",
    "YU", "ZE", "ZI",
})  # fmt: skip
_SHORT_WORD = re.compile(r"[^AEIOU]?[AEIOUY][AEIOU]?|[^AEIOU]?[AEIOUY][^AEIOU]|[CSTZ]H[AEIOU]|NG")
_LONGEST_INITIALS = 3
_NO_SURNAME = "There is no surname. Give it in `last`, or write the name like `Smith, John A.`"
_MISSING = "a middle name such as NA or None was taken as missing. If it is a name, write Na; if initials, N. A"
_KEPT = "a name such as NA or None was kept. If it stands for 'missing', empty the cell; if it is a name, write Na"
_SHORT = "two capitals were read as a forename, not as initials. If they are initials, write them like Q. I"
_SURNAME = "the word in capitals was read as the surname. If it is not, write the name like 'Smith, John A.'"
_INITIALS = "a short word in capitals was read as initials. If it is the surname, write the name like 'Li, Wei'"
_DEGREE = "two capitals at the end were read as a degree. If they are initials, write the forename in full"
_ASIDE = "a name in brackets or quotes is searched for too, as another name of the person. Remove it if it is none"
_ODD_MARKS = "a name has digits or other marks, and may match nobody. Leave only the name in the cell"
_NAME_IS_SURNAME = "beside a forename that it lacks, `name` was read as the surname. Head it last if that is right"


class NameCells(NamedTuple):
    first: str = ""
    middle: str = ""
    last: str = ""
    whole: str = ""


class NameReading(NamedTuple):
    """`last` has any suffix. `others` are values for `other_names`, and `doubts` are sentences for the user."""

    first: str
    middle: str
    last: str
    others: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    is_interpreted: bool = False


class Habits:
    """How a roster writes its names, as far as its unambiguous rows show."""

    def __init__(self, rows: Sequence[NameCells]) -> None:
        self._rows = rows

    @cached_property
    def has_initials(self) -> bool:
        """Whether more of its people have only initials than a forename."""
        balance = 0
        for cells in self._rows:
            with suppress(InputError):
                forenames = cells.first or (cells.whole if cells.last else parse_name(cells.whole).forenames)
                if forenames.partition(" ")[0] not in _SHORT_FORENAMES:
                    balance += -1 if is_spelled_out(forename_of(forenames)) else 1
        return balance > 0

    @cached_property
    def has_surnames_in_capitals(self) -> bool:
        splits = (_split_at_capitals(cells.whole) for cells in self._rows if not cells.last)
        return any(len(plain(split[0])) > _LONGEST_INITIALS for split in splits if split)


def read_name(cells: NameCells, habits: Habits) -> NameReading:
    """Raises InputError if there is no usable surname."""
    doubts: list[str] = []
    if all(map(is_bare, cells)):
        if cells.first and cells.last and "," not in "".join(cells):
            return NameReading(*cells[:3])
        if cells.whole and not any(cells[:3]):
            return NameReading(*_parts(parse_name(cells.whole)))
    # Where nothing has a capital, `nan` may be Nan.
    is_kept = " ".join(cells).islower() and not {"nan", "null"}.isdisjoint((cells.first, cells.last))
    doubts += [_KEPT] * is_kept
    filled = ("" if is_no_name(cell) and not (is_kept and cell.isalpha()) else cell for cell in cells)
    texts, asides = zip(*map(split_asides, filled), strict=True)
    typed = _in_their_places(_without_missing(NameCells(*texts), doubts), doubts)
    first, middle, last = _from_whole(typed.whole, habits, doubts) if typed.whole else _from_parts(typed)
    if f"{first} {middle} {last}".isupper() and not _SHORT_FORENAMES.isdisjoint(f"{first} {middle}".split()):
        if not habits.has_initials:
            first, middle = (
                " ".join(word.title() if word in _SHORT_FORENAMES else word for word in part.split())
                for part in (first, middle)
            )
            doubts.append(_SHORT)
    elif may_be_no_name(first) or may_be_no_name(last):
        doubts.append(_KEPT)
    name = name_from_parts(first, middle, last)
    if re.search(r"[0-9<>@=_()\[\]/]", f"{name.forenames} {name.surname}"):
        doubts.append(_ODD_MARKS)
    others = []
    for aside, before in (aside for found in asides for aside in found):
        if before in name.surname.split() or before in name.surname.upper().split():
            others.append(f"{aside}, {name.forenames}".strip())
        elif are_initials(first) and plain(aside)[0] == plain(first)[:1] and len(plain(first)) == 1:
            first = aside  # `J. (Jan) de Vries`
        else:
            others.append(f"{name.surname}, {aside}")
    if others:
        doubts.append(_ASIDE)
    is_changed = set(words(f"{first} {middle} {last}")) != set(words(" ".join(cells)))
    # `Smith JA` is only spaced out.
    is_interpreted = bool(doubts) or (is_changed and plain(" ".join(cells)) != plain(f"{last} {first} {middle}"))
    return NameReading(first, middle, last, tuple(filter(_is_usable, others)), tuple(doubts), is_interpreted)


def other_names_in(text: str, name: Name) -> tuple[str, ...]:
    """A value of `other_names`, or all that it may mean: `Smith, Jones` is two surnames, or someone called Jones."""
    text, asides = split_asides(f"{name.surname} ({text})" if re.match("(n[ée]e|formerly) ", text) else text)
    pieces = [piece for piece in (" ".join(without_titles(piece.split())) for piece in text.split(",")) if piece]
    pieces[1:] = [piece for piece in pieces[1:] if not (is_degree(piece) and not are_initials(piece))]
    text = ", ".join(pieces)
    readings = [text]
    if len(pieces) > 1 and not any(map(is_suffix, pieces[1:])):
        forename = forename_of(pieces[1])
        is_own = not is_spelled_out(forename) or (name.forename and compare(forename, name.forename).first > First.NEAR)
        if len(pieces) > 2:
            readings = pieces
        elif not is_own:
            readings = [*pieces, text]
    elif len(parts := text.split()) > 1 and plain(parts[-1]) == plain(name.surname):
        is_read_as_surname = other_name(text, name).surname == text and parts[0].lower() not in PARTICLES
        readings += [f"{parts[-1]}, {' '.join(parts[:-1])}"] if is_read_as_surname else []
    if asides:
        readings = [*(reading for reading in readings if reading != name.surname), *(aside for aside, _ in asides)]
    for reading in readings:
        other_name(reading, name)
    return tuple(readings)


def _is_usable(text: str) -> bool:
    with suppress(InputError):
        return bool(parse_name(text))
    return False


def _without_missing(cells: NameCells, doubts: list[str]) -> NameCells:
    first, middle, last, whole = cells
    if may_be_no_name(whole) and (first or last) and not (may_be_no_name(first) and may_be_no_name(last)):
        whole = whole if last and not first else ""
    if may_be_no_name(first) and may_be_no_name(last) and (first == last):
        if not whole or may_be_no_name(whole):
            raise InputError(_NO_SURNAME)
        first = last = ""
    # R's `paste` puts the mark into the whole name.
    pasted = re.sub(r"(?<=[^\s,]) NA(?= \w\w)|(?<=, )(\w\w\S*) NA$", r"\1", whole) if not whole.isupper() else whole
    if may_be_no_name(middle) or pasted != whole:
        doubts.append(_MISSING)
        middle = "" if may_be_no_name(middle) else middle
    return NameCells(first, middle, last, pasted)


def _in_their_places(cells: NameCells, doubts: list[str]) -> NameCells:
    """Leaves either the whole name or its parts. `name` may be the forename, the surname or both."""
    first, middle, last, whole = cells
    if first and last:
        return cells._replace(whole="")
    bare = ", ".join(_without_honours(whole)) if last or first else whole
    if last and whole:
        surname = words(" ".join(_without_honours(last)))
        is_whole = "," in bare or (set(surname) <= set(words(bare)) and len(words(bare)) > len(surname))
        if not is_whole:
            return NameCells("" if whole == last and len(surname) > 1 else whole, middle, last)
        if "," not in bare and words(bare)[-len(surname) :] == surname:
            parts = bare.split()
            return NameCells(" ".join(parts[: -len(_without_honours(last)[0].split())]), "", last)
        if "," not in bare and words(bare)[: len(surname)] == surname:
            parts = bare.split()
            return NameCells(" ".join(parts[len(_without_honours(last)[0].split()) :]), "", last)
    elif first and whole and "," not in bare:
        own = forename_of(" ".join(bare_forenames(first.split())))[:1]
        fits = (compare(own, (word,)).first >= First.INITIAL for word in words(bare))
        if len(bare.split()) == 1 or not any(fits):
            doubts.extend([_NAME_IS_SURNAME] * (len(bare.split()) > 1))
            return NameCells(first, middle, whole)
    elif last and not first and "," in last.rstrip(", ") and parse_name(last).forenames:
        return NameCells(whole=last)
    return cells


def _without_honours(text: str) -> list[str]:
    """What stands between the commas of a cell, less the degrees."""
    first, *rest = (piece.strip() for piece in text.split(","))
    has_small_letters = not first.isupper()
    for index, piece in enumerate(rest):
        if not is_suffix(piece) and are_honours(piece.split(), is_beside_small_letters=has_small_letters):
            return [first, *rest[:index], *filter(is_suffix, rest[index:])]
    return [first, *filter(None, rest)]


def _from_parts(cells: NameCells) -> tuple[str, str, str]:
    first, middle = (bare_forenames(" ".join(_without_honours(cell)).split()) for cell in cells[:2])
    if is_title(" ".join(first)):
        first, middle = middle, []
    surname = without_degrees(without_titles(" ".join(_without_honours(cells.last)).split()), keep=1)
    for part in (first, middle):
        # `JR` may be initials.
        if part and is_suffix(part[-1]) and part[-1] not in ("JR", "SR") and (len(part) > 1 or part is middle):
            surname = [*surname, part.pop()] if surname else surname
    return " ".join(first), " ".join(middle), " ".join(surname)


def _from_whole(text: str, habits: Habits, doubts: list[str]) -> tuple[str, str, str]:
    if split := _split_at_capitals(text):
        surname, forenames = split
        if len(plain(surname)) > _LONGEST_INITIALS or habits.has_surnames_in_capitals:
            text = f"{surname}, {forenames}"
            doubts.append(_SURNAME)
        else:
            doubts.append(_INITIALS)
    name = parse_name(text)
    # Two surnames and initials look the same: `Garcia Lopez, MA`.
    end = re.fullmatch(r"\w{3}\S* \S+,? ([A-Z]\.?[A-Z]\.?)", text)
    if end and is_degree(end[1]) and plain(end[1]) not in (plain(name.forenames), plain(name.surname), "md", "rn"):
        doubts.append(_DEGREE)
    return _parts(name)


def _parts(name: Name) -> tuple[str, str, str]:
    first, _, middle = name.forenames.partition(" ")
    return first, middle, f"{name.surname} {name.suffix}".strip()


def _split_at_capitals(text: str) -> tuple[str, str] | None:
    """The surname and the forenames of `KUKAFKA Rita` or `Rita KUKAFKA`."""
    pieces = _without_honours(text)
    if len(pieces) > 1 or text.isupper():
        return None
    parts = without_degrees(without_titles(pieces[0].split(), keep=2), keep=2)
    places = [index for index, part in enumerate(parts) if _is_word_in_capitals(part)]
    # Beside a long word in capitals, a short one is initials, unless it opens the surname: `DE LUCA Maria`.
    if long := [index for index in places if len(parts[index]) > _LONGEST_INITIALS]:
        places = [index for index in places if index in long or (index < long[0] and parts[index].lower() in PARTICLES)]
    if not places:
        return None
    start, end = places[0], places[-1] + 1
    while start and parts[start - 1].lower() in PARTICLES and not parts[start - 1].istitle():
        start -= 1
    forenames = parts[:start] + parts[end:]
    is_at_an_end = start == 0 or end == len(parts)
    if not is_at_an_end or all(map(are_initials, forenames)) or any(map(str.istitle, parts[start:end])):
        return None
    return " ".join(parts[start:end]), " ".join(forenames)


def _is_word_in_capitals(part: str) -> bool:
    letters = plain(part).upper()
    if "." in part or is_suffix(part) or not re.sub("^Ma?c", "", part).isupper() or len(letters) < 2:
        return False
    return bool(re.search("[AEIOUY]", letters) if len(letters) > _LONGEST_INITIALS else _SHORT_WORD.fullmatch(letters))
