"""A roster from one file or several, and the ties that its column `colleague_of` makes between its people."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.header import heading_key
from pubharvest_core.inputs.limits import MAX_PEOPLE
from pubharvest_core.inputs.model import Person, Ties
from pubharvest_core.inputs.people import Roster, merged, read_roster
from pubharvest_core.inputs.profiles import profile_of
from pubharvest_core.inputs.roster_columns import COLLEAGUE_OF, NO_ID, open_roster
from pubharvest_core.inputs.table import Row
from pubharvest_core.names.extras import is_no_value
from pubharvest_core.names.surnames import surname_words

_WHOLE_NUMBER = re.compile(r"0*([0-9]+)(?:[.,]0+)?")
_MOST_SEMICOLONS_IN_AN_ID = 3
_STRANGER = (
    "an id stands in another file with another surname, and both rows are taken as that file's person. "
    "If they are two, give each their own id"
)


class WornIds:
    """A setnb that went through a spreadsheet may have gained an apostrophe or `.0`, or lost its leading zeros."""

    def __init__(self, setnbs: Iterable[str]) -> None:
        self._known = set(setnbs)
        self._by_worn_form = defaultdict(list)
        for setnb in sorted(self._known):
            self._by_worn_form[f"'{setnb}"].append(setnb)
            if number := _WHOLE_NUMBER.fullmatch(setnb):
                for ending in ("", ".0", ".00", ",0", ",00"):
                    self._by_worn_form[number[1] + ending].append(setnb)

    def meant_by(self, text: str) -> list[str]:
        return [text] if text in self._known else self._by_worn_form.get(text, [])


def read_rosters(
    files: Sequence[tuple[bytes, str]], id_column: str = "", named: Sequence[str] = ()
) -> tuple[Roster, Ties]:
    """`files` are the bytes and the name of each. Rows with one id are one person, in whichever files they stand."""
    rosters = [
        read_roster(*file, _id_column(*file, id_column) if len(files) > 1 else id_column, named) for file in files
    ]
    if len(rosters) == 1 and COLLEAGUE_OF not in rosters[0].table.indexes:
        return rosters[0], Ties()
    people, rows, colleagues = _joined(rosters)
    if len(people) > MAX_PEOPLE:
        raise InputError(f"The people files have more than {MAX_PEOPLE:,} people. Split them among studies.")
    ties = _ties(rows, people, colleagues)
    whole = rosters[0]._replace(
        file=", ".join(roster.file for roster in rosters),
        people=tuple(people[setnb] for setnb in dict.fromkeys(setnb for setnb, _ in rows)),
        warnings=tuple(warning for roster in rosters for warning in roster.table.findings.conclude()),
        interpreted={setnb: typed for roster in reversed(rosters) for setnb, typed in roster.interpreted.items()},
        rows=rows,
    )
    return whole, ties


def _id_column(data: bytes, name: str, id_column: str) -> str:
    """The setting is for an office's files. Those that follow our headings beside them go by their `setnb`."""
    with suppress(InputError):
        if id_column:
            table, heading = open_roster(data, name, "setnb")
            has_chosen = heading_key(id_column) in (NO_ID, *map(heading_key, table.headings))
            if heading and (COLLEAGUE_OF in table.indexes or not has_chosen):
                return "setnb"
    return id_column


def _stars_text(row: Row) -> str:
    text = row.remark(COLLEAGUE_OF) or ""
    return "" if is_no_value(text) else text


def _joined(rosters: Sequence[Roster]) -> tuple[dict[str, Person], list[tuple[str, Row]], set[str]]:
    """Also returns those who are first met as colleagues.

    To be listed as a colleague changes nobody's counts: such a row adds no name or evidence to a person whom an earlier
    file has, or whom any file gives a query.
    """
    in_own_right = [{setnb for setnb, row in roster.rows if not _stars_text(row)} for roster in rosters]
    principals = {
        person.setnb: person
        for roster, own in zip(rosters, in_own_right, strict=True)
        for person in roster.people
        if person.setnb in own
    }
    ids, colleagues, rows = WornIds(principals), set(), []
    people: dict[str, Person] = {}
    places: dict[str, str] = {}
    for roster, own in zip(rosters, in_own_right, strict=True):
        first_rows, mended = dict(reversed(roster.rows)), {}
        for person in roster.people:
            setnb, row = person.setnb, first_rows[person.setnb]
            if setnb not in own:
                meant = [other for other in ids.meant_by(setnb) if _may_be_one(principals[other], person)] or [setnb]
                if len(meant) > 1:
                    row.error(f"setnb {setnb} could be {' or '.join(meant)}. Write it in full")
                setnb = mended[person.setnb] = meant[0]
                principal = principals.get(setnb)
                if other := people.get(setnb) or (principal if principal and principal.query else None):
                    if not _may_be_one(other, person):
                        row.warn(_STRANGER, setnb)
                    continue
                colleagues.add(setnb)
            if setnb in people:
                people[setnb] = merged(people[setnb], person, row, places[setnb], roster.id_heading)
            else:
                people[setnb], places[setnb] = person._replace(setnb=setnb), f"{roster.file}, {row.place}"
        rows += [(mended.get(setnb, setnb), row) for setnb, row in roster.rows]
    return people, rows, colleagues


def _may_be_one(one: Person, other: Person) -> bool:
    def surnames(person: Person) -> set[str]:
        profile = profile_of(person)
        return {word for name in (profile.names if profile else ()) for word in surname_words(name.surname)}

    if one.last and one.last == other.last:
        return True
    ours, theirs = surnames(one), surnames(other)
    return not (ours and theirs and ours.isdisjoint(theirs))


def _ties(rows: Sequence[tuple[str, Row]], setnbs: Collection[str], colleagues: set[str]) -> Ties:
    ids, pairs, in_own_right = WornIds(setnbs), set(), set()
    for setnb, row in rows:
        if not (text := _stars_text(row)):
            in_own_right.add(setnb)
        for given, meant in _stars_in(text, ids):
            if len(meant) > 1:
                row.error(f"{COLLEAGUE_OF} {given} could be {' or '.join(meant)}. Write it in full")
            elif meant and meant[0] != setnb:
                pairs.add((setnb, meant[0]))
            else:
                row.warn(f"{COLLEAGUE_OF} is not the id of another person on the roster, and makes no dyad", given)
    # The stars' own file may come after that of their colleagues.
    stars = in_own_right.intersection(star for _, star in pairs)
    return Ties(tuple(sorted(pairs)), frozenset(colleagues - stars))


def _stars_in(text: str, ids: WornIds) -> Iterator[tuple[str, list[str]]]:
    """Each value between the semicolons, with the ids that it may mean. An id may itself hold a semicolon."""
    pieces, start = text.split(";"), 0
    while start < len(pieces):
        for end in range(min(len(pieces), start + 1 + _MOST_SEMICOLONS_IN_AN_ID), start, -1):
            given = ";".join(pieces[start:end]).strip()
            if meant := ids.meant_by(given):
                break
        if given:
            yield given, meant
        start = end
