"""One harvest: ask the source for what is due, and commit its answers in small batches.

A person is stored whole or not at all, so a harvest can be killed at any moment and run again.
"""

import logging
from collections.abc import Generator, Sequence
from contextlib import AbstractContextManager, closing

from pubharvest_dagster.credit.verdicts import update_credit
from pubharvest_dagster.harvest.batch import Batch, OnCommit
from pubharvest_dagster.harvest.known_papers import fetch_known_papers
from pubharvest_dagster.harvest.losses import check_mirror, papers_at_stake, without_losses
from pubharvest_dagster.harvest.mirror_source import MirrorSource
from pubharvest_dagster.harvest.plain_names import sought_people
from pubharvest_dagster.harvest.pubmed_source import PubMedSource
from pubharvest_dagster.harvest.selection import Selection
from pubharvest_dagster.harvest.source import Answer, Failed, Found, NameWork, Records, Source, Unfetched, Wanted
from pubharvest_dagster.io.arrays import Numbers
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.files import exclusive
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.io.workers import Pool
from pubharvest_dagster.mirror.search.roster import EarlierHits
from pubharvest_dagster.study.database.results import (
    store_absences,
    store_failures,
    store_records,
    store_unfetched,
    stored_hits,
    stored_records,
)
from pubharvest_dagster.study.database.rows import store_sql
from pubharvest_dagster.study.database.states import PersonState, person_states
from pubharvest_dagster.study.database.store import Store
from pubharvest_dagster.study.database.tables import Search, UnfetchedRecord
from pubharvest_dagster.study.folder import Study, refuse_if_frozen

log = logging.getLogger(__name__)

_TASK = "Harvesting people"
# Starting workers takes as long as this many names do.
_WORTH_WORKERS = 20


def source_of(study: Study, store: Store, progress: Progress) -> Source:
    if study.settings.source != "mirror":
        return PubMedSource(study.settings, progress)
    return MirrorSource(study.mirror_folder, study.settings.max_hits, progress, is_slim=study.settings.slim)


def harvest_turn(study: Study) -> AbstractContextManager[None]:
    """A second harvest waits here, and then finds less to do."""
    refuse_if_frozen(study.folder)
    return exclusive(study.folder / ".harvest.lock", "another harvest of this study")


def harvest(
    study: Study,
    store: Store,
    source: Source,
    selection: Selection,
    progress: Progress,
    on_commit: OnCommit,
    pool: Pool,
) -> None:
    with harvest_turn(study):
        with store.get_read_connection() as connection:
            due = [person for person in selection.among(person_states(connection)) if selection.is_due(person)]
            # A known paper, or a record that could not be copied, may be there by now.
            query = "SELECT setnb FROM credits ANTI JOIN verdicts USING (setnb) WHERE error IS NOT NULL"
            unjudged = {setnb for (setnb,) in connection.execute(query).fetchall()}
        if not due:
            return
        log.info("Harvesting %d people from %s.", len(due), study.settings.source)
        progress(_TASK, 0, len(due))
        people = [person for person in due if selection.needs_search(person) or person.setnb in unjudged]
        with store.get_read_connection() as connection:
            at_stake = {} if selection.accepts_losses else papers_at_stake(connection, people)
        if study.source_mirror:
            check_mirror(study.source_mirror, people, at_stake)
        _fetch_included(study, store, source, due, refresh=selection.refresh_before is not None)
        batch = Batch(store, study.source_mirror, people, lambda done: progress(_TASK, done, len(people)), on_commit)
        try:
            _search(study, store, source, people, batch, pool, {} if study.source_mirror else at_stake)
        finally:
            batch.commit()


def _search(
    study: Study,
    store: Store,
    source: Source,
    people: Sequence[PersonState],
    batch: Batch,
    pool: Pool,
    at_stake: dict[str, Numbers],
) -> None:
    if not people:
        return

    def answers(wanted: Sequence[Wanted]) -> Generator[Answer]:
        if wanted:
            with store.get_read_connection() as connection:
                stored = stored_records(connection, is_slim=study.settings.is_slim)
            yield from source.search(wanted, stored)

    def look_up(wanted: Sequence[Wanted]) -> dict[str, Found | Failed]:
        outcomes = {}
        with closing(answers(wanted)) as stream:
            for answer in stream:
                if isinstance(answer, Found | Failed):
                    outcomes[answer.search_id] = answer
                else:
                    batch.add(answer)
        batch.commit()
        return outcomes

    def take(stream: Generator[Answer]) -> None:
        with closing(without_losses(stream, at_stake)) as checked:
            for answer in checked:
                batch.add(answer)

    failures = fetch_known_papers(store, people, look_up, in_mirror=bool(study.source_mirror))
    failed = {failure.search_id: failure for failure in failures}
    take(failure for failure in failed.values())
    people = [person for person in people if person.search_id not in failed]
    take(answers(list(_wanted(store, [person for person in people if person.has_query]).values())))
    if setnbs := [person.setnb for person in people if not person.has_query]:
        batch.commit()
        with store.get_read_connection() as connection:
            sought, unsought = sought_people(connection, setnbs)
        for found in unsought:
            batch.add(found)
        with pool.open(is_little=len(sought) < _WORTH_WORKERS) as workers:
            take(source.search_names(NameWork(sought, store, look_up, workers)))


def _wanted(store: Store, people: Sequence[PersonState]) -> dict[str, Wanted]:
    states = {who.search_id: who.source_state for who in people if who.source_state}
    with store.get_read_connection() as connection:
        hits = stored_hits(connection, list(states))
    earlier = {search_id: EarlierHits(state, hits[search_id]) for search_id, state in states.items()}
    return {
        who.search_id: Wanted(who.search_id, who.query, who.term, who.current_at, earlier.get(who.search_id))
        for who in people
    }


def mark_unrefreshed(store: Store, selection: Selection, reason: str) -> list[PersonState]:
    """When a refresh is stopped, those whom it did not reach are stale. Else it could fail for weeks unseen."""
    with store.get_connection() as connection:
        people = [person for person in selection.among(person_states(connection)) if selection.is_outdated(person)]
        failure = Search("", failed_at=utc_now(), error=f"The refresh was stopped. {reason}", error_is_transient=True)
        search_ids = {person.search_id for person in people if not person.failed_at}
        store_failures(connection, [failure._replace(search_id=search_id) for search_id in search_ids])
        return person_states(connection, (person.setnb for person in people))


def _fetch_included(study: Study, store: Store, source: Source, people: Sequence[PersonState], refresh: bool) -> None:
    """Fetch the records that decisions include, which no search need find. A request that fails concerns only the
    people whose decisions include that record."""
    setnbs = {person.setnb for person in people}
    with store.get_read_connection() as connection:
        included = connection.execute(store_sql("included_to_fetch"), {"refresh": refresh}).fetchall()
    pmids = {pmid for setnb, pmid in included if setnb in setnbs}
    if not pmids:
        return
    answers = list(source.fetch(sorted(pmids)))
    tables = [answer.table for answer in answers if isinstance(answer, Records)]
    failures = [
        UnfetchedRecord(pmid, f"PMID {pmid}, which a decision includes, could not be fetched: {reason}")
        for pmid, reason in (answer for answer in answers if isinstance(answer, Unfetched))
    ]
    absent = pmids.difference((failure.pmid for failure in failures), *(table["pmid"].to_pylist() for table in tables))
    with store.get_connection() as connection:
        for table in tables:
            store_records(connection, table)
        store_absences(connection, absent)
        store_unfetched(connection, failures)
        update_credit(connection, study.source_mirror)
