"""The roster of colleagues: who is on it, and a row for each that is read back as it was meant."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from pubharvest_core.colleagues.coauthors import Authorship
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import Person
from pubharvest_core.inputs.roster_columns import COLLEAGUE_OF
from pubharvest_core.names.bearers import bearers
from pubharvest_core.names.forenames import First, compare, is_spelled_out
from pubharvest_core.names.reading import AuthorName, Name, name_from_parts, other_name, plain_suffix
from pubharvest_core.names.roster_names import Habits, NameCells, other_names_in, read_name
from pubharvest_core.names.surnames import are_spellings

HEADER = ("setnb", "first", "middle", "last", "other_names", "known_pmids", COLLEAGUE_OF)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# What the roster's reader would take for a separator, an aside or a mistake.
_NOT_IN_A_NAME = re.compile(r'[0-9;,|/&()\[\]<>@=_+"?]|^[\s-]+| (?:and|or) ')


class Colleague(NamedTuple):
    """`joint` are their authorships on the papers of `stars`."""

    setnb: str
    stars: list[str]
    joint: list[Authorship]


class RosterRow(NamedTuple):
    setnb: str
    name: NameCells
    other_names: list[str]
    known_pmids: list[int]
    stars: list[str]


def colleagues_among(
    people: Mapping[str, Sequence[Authorship]], stars_on: Mapping[int, Mapping[str, int]], min_papers: int
) -> Iterator[Colleague]:
    """Those who have `min_papers` with one star. `stars_on` has each paper's stars, with their positions."""
    for setnb, authorships in sorted(people.items()):
        joint = defaultdict(list)
        for one in authorships:
            for star, position in stars_on.get(one.pmid, {}).items():
                if star != setnb and position != one.position:
                    joint[star].append(one)
        if stars := sorted(star for star, papers in joint.items() if len(papers) >= min_papers):
            yield Colleague(setnb, stars, sorted({one for star in stars for one in joint[star]}))


def roster_row(colleague: Colleague, on_roster: Person | None) -> RosterRow | None:
    """Under the roster's plain name, or else the usual one. None if no form of the name can stand on a roster.

    A known paper whose author does not bear the row's name would fail the person, so such a paper is left off.
    """
    counts = Counter(one.name._replace(orcid="") for one in colleague.joint)
    written = sorted(counts, key=lambda name: (is_spelled_out(name.forename), counts[name]), reverse=True)
    choices: list[tuple[NameCells, Sequence[str]]] = [(_cells(name), ()) for name in written if not _is_group(name)]
    if on_roster and not on_roster.query:
        cells = NameCells(on_roster.first or "", on_roster.middle or "", on_roster.last or "")
        choices.insert(0, (cells, on_roster.evidence.other_names))
    for cells, given in choices:
        with suppress(InputError):
            name = name_from_parts(*read_name(cells, Habits([]))[:3])
            others = _other_names(name, given, written)
            names = [name, *(other_name(text, name) for text in others)]
            borne = {author for author in written if _bears(author, names)}
            if known := [one.pmid for one in colleague.joint if one.name._replace(orcid="") in borne]:
                return RosterRow(colleague.setnb, cells, others, known, colleague.stars)
    return None


def _is_group(author: AuthorName) -> bool:
    """Some records give `On Behalf Of The Consortium` as a person's surname."""
    return not author.forename and len(author.last_name.split()) > 2


def _cells(author: AuthorName) -> NameCells:
    forenames = _NOT_IN_A_NAME.sub(" ", author.fore_name or " ".join(author.initials)).split()
    surname = [*_NOT_IN_A_NAME.sub(" ", author.last_name).split(), *[author.suffix] * bool(plain_suffix(author.suffix))]
    return NameCells(" ".join(forenames[:1]), " ".join(forenames[1:]), " ".join(surname))


def _other_names(name: Name, given: Sequence[str], written: Iterable[AuthorName]) -> list[str]:
    """One for each further surname."""
    others = list(given)
    surnames = [name.surname, *(other_name(text, name).surname for text in given)]
    for author in written:
        if not any(are_spellings(author.last_name, surname) for surname in surnames):
            first, middle, last, _ = _cells(author)
            text = f"{last}, {first} {middle}".strip(" ,")
            with suppress(InputError):
                if other_names_in(text, name) == (text,):
                    others.append(text)
                    surnames.append(author.last_name)
    return others


def _bears(author: AuthorName, names: Sequence[Name]) -> bool:
    has_forename = any(compare(name.forename, author.forename).first != First.DIFFERENT for name in names)
    return has_forename and bool(bearers(names, [author]))


def as_csv(rows: Iterable[RosterRow]) -> bytes:
    """With the mark by which Excel knows UTF-8, and an apostrophe before what it would run as a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(HEADER)
    for row in rows:
        lists = ("; ".join(map(str, values)) for values in (row.other_names, row.known_pmids, row.stars))
        cells = (row.setnb, *row.name[:3], *lists)
        writer.writerow(f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell for cell in cells)
    return text.getvalue().encode("utf-8-sig")
