"""Which credited papers a bibliography lists, and what it says of itself."""

import logging
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from pubharvest_core.counting.grants import is_nih_funded, names_grant
from pubharvest_core.counting.verdicts import NAMESAKE_FLAGS
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.memberships import group_key
from pubharvest_core.prose import counted, quoted, some_of
from pubharvest_core.records.citation import CITED_FIELDS, Entry
from pubharvest_core.records.model import Record
from pubharvest_core.schema import quote_name
from pubharvest_dagster.io.arrow import from_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.reports.catalog import report_sql
from pubharvest_dagster.reports.details import find_member_papers
from pubharvest_dagster.study.database.rows import pmid_table, registered
from pubharvest_dagster.study.database.states import person_states

log = logging.getLogger(__name__)


class Request(NamedTuple):
    """A paper must meet each kind of condition that is given, with any of its people, groups or grants."""

    setnbs: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    grants: tuple[str, ...] = ()
    years: tuple[int, int] | None = None
    since: date | None = None
    lacks_pmcid: bool = False


class Bibliography(NamedTuple):
    """`notes` are sentences for whoever is sent the list."""

    title: str
    notes: list[str]
    entries: list[Entry]


def compile_bibliography(connection: Connection, request: Request) -> Bibliography:
    request = request._replace(groups=_stored_groups(connection, request.groups))
    people = _people(connection, request)
    first_year, last_year = request.years or (None, None)
    values = {"first_year": first_year, "last_year": last_year, "lacks_pmcid": request.lacks_pmcid}
    whose = {"setnbs": list(people), "groups": list(request.groups)}
    find_member_papers(connection)
    rows = connection.execute(report_sql("bibliography"), {**whose, **values}).fetchall()
    candidates = [row for row in rows if not (request.since and row[-1] and row[-1] < request.since)]
    records = _records(connection, (pmid for pmid, *_ in candidates))

    entries, outside, undated = [], [], []
    for pmid, members, is_retracted, entered in candidates:
        record = records[pmid]
        if request.grants and not any(names_grant(record, number) for number in request.grants):
            continue
        if request.lacks_pmcid and not is_nih_funded(record):
            continue
        if members is None:
            outside.append(pmid)
        elif request.since and not entered:
            undated.append(pmid)
        else:
            entries.append(Entry(record, members, is_retracted))

    _warn_of_doubt(connection, people, entries)
    notes = [f"{counted(len(entries), 'paper')}.", *(["Members are in bold."] if entries else [])]
    if outside:
        notes.append(f"Left out: {counted(len(outside), 'paper')} dated outside the appointments.")
    if undated:
        notes.append(f"Left out: {counted(len(undated), 'paper')} with no date of entering PubMed.")
    notes += _state_of_searches(connection, people, request.since)
    return Bibliography(_title(request, people), notes, entries)


def _stored_groups(connection: Connection, asked: tuple[str, ...]) -> tuple[str, ...]:
    rows = connection.execute("SELECT DISTINCT group_name FROM memberships WHERE group_name IS NOT NULL ORDER BY ALL")
    stored = {group_key(name): name for (name,) in rows.fetchall()}
    for name in asked:
        if not stored:
            raise InputError("The study has no groups. Name the roster's column of them in the setting `group_by`.")
        if group_key(name) not in stored:
            raise InputError(
                f"There is no group {quoted(name)}. There are: {some_of(list(stored.values()), 30, '; ')}."
            )
    return tuple(dict.fromkeys(stored[group_key(name)] for name in asked))


def _people(connection: Connection, request: Request) -> dict[str, str]:
    """The name of each person whom the request is about, by setnb."""
    query = "SELECT setnb, coalesce(nullif(concat_ws(' ', first_name, last_name), ''), setnb) FROM roster"
    roster = dict(connection.execute(query).fetchall())
    if unknown := [setnb for setnb in request.setnbs if setnb not in roster]:
        raise InputError(
            f"Nobody on the roster has the id {some_of(list(map(quoted, unknown)))}. "
            "reports/roster.csv has the ids. For a group use --group, and for a grant --grant."
        )
    people = {setnb: roster[setnb] for setnb in request.setnbs} or roster
    if not request.groups:
        return people
    query = "SELECT setnb FROM memberships WHERE list_contains($groups, group_name)"
    members = {setnb for (setnb,) in connection.execute(query, {"groups": list(request.groups)}).fetchall()}
    if strangers := [setnb for setnb in request.setnbs if setnb not in members]:
        raise InputError(f"Not in {' or '.join(request.groups)}: {some_of(strangers)}.")
    return {setnb: name for setnb, name in people.items() if setnb in members}


def _records(connection: Connection, pmids: Iterable[int]) -> dict[int, Record]:
    columns = ", ".join(map(quote_name, (*CITED_FIELDS, "grants", "publication_types")))
    with registered(connection, listed=pmid_table(pmids)):
        table = connection.sql(f"SELECT {columns} FROM records SEMI JOIN listed USING (pmid)").to_arrow_table()
    return {record.pmid: record for record in from_arrow(table, Record)}


def _warn_of_doubt(connection: Connection, people: dict[str, str], entries: list[Entry]) -> None:
    """Before a namesake's paper is sent out with a member's name in bold."""
    query = "SELECT setnb, pmid, position FROM flagged_verdicts WHERE NOT decided AND list_has_any(flags, $flags)"
    flagged = connection.execute(query, {"flags": list(map(str, NAMESAKE_FLAGS))}).fetchall()
    bold = {(entry.record.pmid, position) for entry in entries for position in entry.members}
    if doubtful := sorted({pmid for setnb, pmid, position in flagged if setnb in people and (pmid, position) in bold}):
        log.warning(
            "%s of the list may be a namesake's (PMID %s). `pubharvest review` lets you decide.",
            counted(len(doubtful), "paper"),
            some_of(doubtful),
        )


def _state_of_searches(connection: Connection, people: dict[str, str], since: date | None) -> list[str]:
    """A short list must not pass for a quiet month."""
    states = [person for person in person_states(connection) if person.setnb in people]
    searches = [person.searched_at.date() for person in states if person.searched_at]
    if not searches:
        raise InputError("Nobody of those asked for is harvested. Run `pubharvest harvest` first.")
    notes = [f"Based on searches of {min(searches)}{'' if min(searches) == max(searches) else ' or later'}."]
    if missing := [people[person.setnb] for person in states if not person.searched_at]:
        notes.append(f"Not harvested, so their papers may be missing: {some_of(missing, 20)}.")
        log.warning("%s Run `pubharvest harvest`.", notes[-1])
    if since and min(searches) <= since:
        log.warning(
            "The oldest search is of %s, and cannot have found later papers. Run `pubharvest harvest --refresh`.",
            min(searches),
        )
    return notes


def _title(request: Request, people: dict[str, str]) -> str:
    whose = some_of(list(people.values())) if request.setnbs else ""
    subject = " in ".join(filter(None, (whose, "; ".join(request.groups))))
    parts = [
        ("NIH-funded papers without a PMCID" if request.lacks_pmcid else "Publications")
        + (subject and f" of {subject}"),
        request.grants and f"under {' or '.join(request.grants)}",
        request.years and "–".join(map(str, dict.fromkeys(request.years))),
        request.since and f"new in PubMed since {request.since}",
    ]
    return ", ".join(str(part) for part in parts if part)
