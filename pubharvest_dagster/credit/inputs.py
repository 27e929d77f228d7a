"""Keeping the database equal to the input files."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import starmap
from typing import NamedTuple, TypeVar

from pubharvest_core.attribution.searches import known_terms, name_search
from pubharvest_core.inputs.decision_rows import DecisionRow, Settled
from pubharvest_core.inputs.model import Decision, Evidence, Person
from pubharvest_core.inputs.profiles import profile_of
from pubharvest_core.query.languages import search_term
from pubharvest_dagster.credit.changes import open_effects, store_effects
from pubharvest_dagster.credit.recount import finish_reweighing, recount_if_due
from pubharvest_dagster.credit.subjects import credit_sql
from pubharvest_dagster.credit.verdicts import update_credit
from pubharvest_dagster.io.arrow import from_arrow, to_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.freshness import holds_inputs
from pubharvest_dagster.study.database.rows import fact, insert_rows, registered, replace_rows, set_fact, setnb_table
from pubharvest_dagster.study.database.states import roster_ids
from pubharvest_dagster.study.database.store import Store, reading, writing
from pubharvest_dagster.study.database.tables import (
    COVARIATES,
    DECISION_ROWS,
    DECISIONS,
    MEMBERSHIPS,
    ROSTER,
    TIES,
    TYPE_RULES,
    DecisionEffect,
    RosterEntry,
)
from pubharvest_dagster.study.database.weights import store_weights
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.input_files import InputFiles, Inputs, digest
from pubharvest_dagster.study.settings import Settings

log = logging.getLogger(__name__)

_Row = TypeVar("_Row", Decision, DecisionRow)


def load_inputs(study: Study, files: InputFiles | None = None, *, store: Store | None = None) -> None:
    """Store the inputs and the credit that follows from them. Bad input changes nothing."""
    if is_stored := study.database.exists():
        recount_if_due(study.database)
    files = files or InputFiles(study)
    has_the_rest = False
    if is_stored:
        with store.get_read_connection() if store else reading(study.database) as connection:
            if holds_inputs(connection, files):
                return
            has_the_rest = _holds_all_but_decisions(connection, files)
    if not has_the_rest:
        files.parse()
    with store.get_connection() if store else writing(study.database) as connection:
        update_inputs(connection, study, files)


def update_inputs(connection: Connection, study: Study, files: InputFiles) -> None:
    """If only decisions have changed, no other file is parsed, and only their people are touched."""
    # A review may have added a decision, and stored it, while this process waited for its turn.
    files = files if files.decisions.are_unchanged() else InputFiles(study)
    if _holds_all_but_decisions(connection, files):
        rest = _Rest(*fact(connection, "inputs_without_decisions"))
        settled, warnings = files.decisions.parse(roster_ids(connection))
        effects = _store_decisions(connection, settled, rest.shared_basis)
        set_fact(connection, "input_warnings", [*rest.warnings, *warnings])
    else:
        inputs = files.parse()
        settled = Settled(inputs.decision_rows, inputs.decisions)
        effects = _store_all(connection, study, files, inputs, settled)
        log.info("Read the inputs: %d people, %d decisions.", len(inputs.people), len(inputs.decisions))
    set_fact(connection, "inputs_digest", files.digest)
    set_fact(connection, "input_files", files.checksums)
    update_credit(connection, study.source_mirror)
    store_effects(connection, effects)


class _Rest(NamedTuple):
    """What is kept of the inputs other than the decisions."""

    digest: str
    shared_basis: str
    warnings: Sequence[str]


def _holds_all_but_decisions(connection: Connection, files: InputFiles) -> bool:
    rest = fact(connection, "inputs_without_decisions")
    return bool(rest) and _Rest(*rest).digest == files.digest_without_decisions


def _store_decisions(connection: Connection, settled: Settled, shared_basis: str) -> list[DecisionEffect]:
    """Returns the effects that are to be completed once the people have been judged again."""
    rows, decisions = _by_person(settled.rows), _by_person(settled.decisions)
    stored_rows = _by_person(from_arrow(connection.sql("FROM decision_rows").to_arrow_table(), DecisionRow))
    # A study of an earlier release has decisions without their rows.
    stored = _by_person(starmap(Decision, connection.execute("FROM decisions").fetchall()))
    setnbs = sorted(
        setnb
        for setnb in {*rows, *stored_rows, *stored}
        if rows[setnb] != stored_rows[setnb] or decisions[setnb] != stored[setnb]
    )
    effects = open_effects(connection, {one: _changed_papers(stored[one], decisions[one], rows[one]) for one in setnbs})
    with registered(connection, changed=setnb_table(setnbs)):
        roster = connection.sql("FROM roster SEMI JOIN changed USING (setnb)").to_arrow_table()
        for table in (DECISIONS, DECISION_ROWS):
            connection.execute(f"DELETE FROM {table.name} WHERE setnb IN (FROM changed)")
    insert_rows(connection, DECISIONS, [decision for setnb in setnbs for decision in decisions[setnb]])
    insert_rows(connection, DECISION_ROWS, [row for setnb in setnbs for row in rows[setnb]])
    entries = [
        _with_basis(one, shared_basis, decisions[one.setnb], rows[one.setnb]) for one in from_arrow(roster, RosterEntry)
    ]
    with registered(connection, entries=to_arrow(entries, ROSTER.columns)):
        connection.execute(
            "UPDATE roster SET basis = entries.basis, evidence_digest = entries.evidence_digest "
            "FROM entries WHERE roster.setnb = entries.setnb"
        )
    return effects


def _by_person(rows: Iterable[_Row]) -> defaultdict[str, list[_Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row.setnb].append(row)
    return found


def _changed_papers(before: list[Decision], after: list[Decision], rows: list[DecisionRow]) -> set[int]:
    changed = {decision[1:3] for decision in before} ^ {decision[1:3] for decision in after}
    return {pmid for pmid, _ in changed} | {row.pmid for row in rows if row.dispute and row.pmid}


def _store_all(
    connection: Connection, study: Study, files: InputFiles, inputs: Inputs, settled: Settled
) -> list[DecisionEffect]:
    settings = study.settings
    shared_basis = digest(files.rules_digest, inputs.type_rules, bool(settings.publication_types))
    rest = fact(connection, "inputs_without_decisions")
    effects = _store_decisions(connection, settled, _Rest(*rest).shared_basis if rest else shared_basis)
    rows, decisions = _by_person(settled.rows), _by_person(settled.decisions)
    earlier = {entry.setnb: entry for entry in from_arrow(connection.sql("FROM roster").to_arrow_table(), RosterEntry)}
    entries = (
        _roster_entry(person, row, settings, earlier.get(person.setnb))
        for row, person in enumerate(inputs.people, start=1)
    )
    roster = [_with_basis(entry, shared_basis, decisions[entry.setnb], rows[entry.setnb]) for entry in entries]
    connection.execute("CREATE OR REPLACE TEMP TABLE former_roster AS FROM roster")
    replace_rows(connection, ROSTER, roster)
    connection.execute(credit_sql("forget_edited_people"))
    # An error may name a row, which may have moved.
    connection.execute("DELETE FROM credits WHERE error IS NOT NULL AND setnb NOT IN (SELECT setnb FROM verdicts)")
    covariates = [(place, *covariate) for place, covariate in enumerate(inputs.covariates, start=1)]
    replace_rows(connection, COVARIATES, covariates)
    replace_rows(connection, TIES, inputs.ties.pairs)
    replace_rows(connection, MEMBERSHIPS, inputs.memberships)
    replace_rows(
        connection, TYPE_RULES, [(name, number, int(override)) for name, number, override in inputs.type_rules]
    )
    store_weights(connection, inputs.weights)
    stored_file = (fact(connection, "input_files") or {}).get("journal_weights")
    is_same_file = stored_file == files.checksums.get("journal_weights") and len(settings.weight_files) == 1
    finish_reweighing(connection, is_same_file=is_same_file and not settings.weight_column)
    kept = _Rest(files.digest_without_decisions, shared_basis, inputs.warnings_without_decisions)
    set_fact(connection, "inputs_without_decisions", kept)
    set_fact(connection, "input_warnings", inputs.warnings)
    set_fact(connection, "count_year", settings.count_year)
    set_fact(connection, "languages", settings.languages)
    set_fact(connection, "keep_unbinned", settings.keep_unbinned)
    set_fact(connection, "threshold", settings.threshold)
    # Where more has changed than the decisions, what they did cannot be told apart.
    same = {entry.setnb for entry in roster if entry.setnb in earlier and entry.basis == earlier[entry.setnb].basis}
    return [effect for effect in effects if effect.setnb in same]


def _attribution(person: Person, settings: Settings) -> str:
    if not person.query or settings.attribution == "evidence":
        return "evidence"
    # Initials alone do not say which of two namesakes is meant.
    return settings.attribution if person.first or any(person.evidence) else "off"


def _roster_entry(person: Person, row: int, settings: Settings, earlier: RosterEntry | None) -> RosterEntry:
    """Without its digests."""
    names, query, evidence = person.names, person.query, person.evidence
    attribution = _attribution(person, settings)
    if query:
        term = search_term(query, settings.languages)
        # Known papers are fetched along with the search, so new ones call for a new search.
        known = (*evidence.known_pmids, *evidence.known_dois) if attribution != "off" else ()
        search_id = digest(settings.source, term, *known)
    else:
        profile = profile_of(person)
        assert profile, "reading the roster has checked the name"
        search = name_search(profile)
        names = tuple(dict.fromkeys(form.name for form in search.forms))
        # Papers in any language are evidence.
        query = term = " OR ".join([search.query, *known_terms(evidence)])
        search_id = digest(settings.source, term, person.setnb)
    plain_name = (person.first, person.middle, person.last)
    if earlier and _has_the_same_search(earlier, person, term, settings):
        search_id = earlier.search_id
        names, query, term = (names, query, term) if person.query else (earlier.names, earlier.query, earlier.term)
    return RosterEntry(
        person.setnb, row, *plain_name, names, query, term, search_id, "",
        bool(person.query), attribution, evidence, "", person.place,
    )  # fmt: skip


def _with_basis(entry: RosterEntry, shared: str, decisions: list[Decision], rows: list[DecisionRow]) -> RosterEntry:
    plain_name = entry.first_name, entry.middle_name, entry.last_name
    evidence = digest(plain_name, entry.evidence or Evidence(), [decision[:4] for decision in decisions])
    disputes = (row.dispute for row in rows if row.dispute)
    basis = digest(shared, entry.search_id, entry.names, entry.attribution, evidence, decisions, *disputes)
    return entry._replace(basis=basis, evidence_digest=evidence)


def _has_the_same_search(earlier: RosterEntry, person: Person, term: str, settings: Settings) -> bool:
    """Earlier releases wrote other terms for a plain name, and fetched no known papers for a slim study's queries.
    Their searches stand until the row is edited."""
    old, new = earlier.evidence or Evidence(), person.evidence
    if (old.known_pmids, old.known_dois) != (new.known_pmids, new.known_dois):
        return False
    if person.query:
        return settings.slim and settings.attribution == "query" and earlier.search_id == digest(settings.source, term)
    was = earlier.first_name, earlier.middle_name, earlier.last_name, old.orcids, old.other_names
    is_same_row = was == (person.first, person.middle, person.last, new.orcids, new.other_names)
    return is_same_row and earlier.search_id == digest(settings.source, earlier.term, person.setnb)
