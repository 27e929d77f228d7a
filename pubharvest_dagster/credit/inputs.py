"""Keeping the database equal to the input files."""

import logging
from collections import defaultdict

from pubharvest_core.attribution.searches import known_terms, name_search
from pubharvest_core.inputs.model import Decision, Evidence, Person
from pubharvest_core.inputs.profiles import profile_of
from pubharvest_core.query.languages import search_term
from pubharvest_dagster.credit.recount import finish_reweighing, recount_if_due
from pubharvest_dagster.credit.subjects import credit_sql
from pubharvest_dagster.credit.verdicts import update_credit
from pubharvest_dagster.io.arrow import from_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.freshness import holds_inputs
from pubharvest_dagster.study.database.rows import fact, replace_rows, set_fact
from pubharvest_dagster.study.database.store import Store, reading, writing
from pubharvest_dagster.study.database.tables import (
    COVARIATES,
    DECISIONS,
    MEMBERSHIPS,
    ROSTER,
    TIES,
    TYPE_RULES,
    RosterEntry,
)
from pubharvest_dagster.study.database.weights import store_weights
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.input_files import InputFiles, Inputs, digest
from pubharvest_dagster.study.settings import Settings

log = logging.getLogger(__name__)


def load_inputs(study: Study, files: InputFiles | None = None, *, store: Store | None = None) -> None:
    """Store the inputs and the credit that follows from them. Bad input changes nothing."""
    if is_stored := study.database.exists():
        recount_if_due(study.database)
    files = files or InputFiles(study)
    if is_stored:
        with store.get_read_connection() if store else reading(study.database) as connection:
            if holds_inputs(connection, files):
                return
    inputs = files.parse()
    with store.get_connection() if store else writing(study.database) as connection:
        _store(connection, study, files, inputs)
        update_credit(connection, study.source_mirror)
    log.info("Read the inputs: %d people, %d decisions.", len(inputs.people), len(inputs.decisions))


def _store(connection: Connection, study: Study, files: InputFiles, inputs: Inputs) -> None:
    settings = study.settings
    decisions = defaultdict(list)
    for decision in inputs.decisions:
        decisions[decision.setnb].append(decision)
    shared_basis = digest(files.rules_digest, inputs.type_rules, bool(settings.publication_types))
    earlier = {entry.setnb: entry for entry in from_arrow(connection.sql("FROM roster").to_arrow_table(), RosterEntry)}
    roster = [
        _roster_entry(person, row, decisions[person.setnb], settings, shared_basis, earlier.get(person.setnb))
        for row, person in enumerate(inputs.people, start=1)
    ]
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
    replace_rows(connection, DECISIONS, inputs.decisions)
    set_fact(connection, "inputs_digest", files.digest)
    set_fact(connection, "input_files", files.checksums)
    set_fact(connection, "input_warnings", inputs.warnings)
    set_fact(connection, "count_year", settings.count_year)
    set_fact(connection, "languages", settings.languages)
    set_fact(connection, "keep_unbinned", settings.keep_unbinned)
    set_fact(connection, "threshold", settings.threshold)


def _attribution(person: Person, settings: Settings) -> str:
    if not person.query or settings.attribution == "evidence":
        return "evidence"
    # Initials alone do not say which of two namesakes is meant.
    return settings.attribution if person.first or any(person.evidence) else "off"


def _roster_entry(
    person: Person,
    row: int,
    decisions: list[Decision],
    settings: Settings,
    shared_basis: str,
    earlier: RosterEntry | None,
) -> RosterEntry:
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
    evidence_digest = digest(plain_name, evidence, [decision[:4] for decision in decisions])
    basis = digest(shared_basis, search_id, names, attribution, evidence_digest, decisions)
    return RosterEntry(
        person.setnb, row, *plain_name, names, query, term, search_id, basis,
        bool(person.query), attribution, evidence, evidence_digest, person.place,
    )  # fmt: skip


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
