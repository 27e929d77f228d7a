"""One harvest: ask the source for what is due, and commit its answers in small batches.

A person is stored whole or not at all, so a harvest can be killed at any moment and run again.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing

import pyarrow as pa

from pubharvest_dagster.clock import utc_now
from pubharvest_dagster.harvest.mirror_source import MirrorSource
from pubharvest_dagster.harvest.pubmed_source import PubMedSource
from pubharvest_dagster.harvest.selection import Selection
from pubharvest_dagster.harvest.source import Answer, Failed, Found, Records, Source, Wanted
from pubharvest_dagster.progress import Progress
from pubharvest_dagster.storage.files import exclusive
from pubharvest_dagster.store.crediting import update_credit
from pubharvest_dagster.store.database import reading, writing
from pubharvest_dagster.store.results import store_absences, store_failures, store_records, store_searches
from pubharvest_dagster.store.states import PersonState, person_states
from pubharvest_dagster.store.tables import Search
from pubharvest_dagster.study.folder import Study

log = logging.getLogger(__name__)

OnCommit = Callable[[Sequence[PersonState]], None]

_TASK = "Harvesting people"
_BATCH_SEARCHES = 500
_BATCH_RECORDS = 8192
# The database stays free, for `status` and `sql`, this many times as long as a commit held it. The upper bound keeps
# one slow commit from making the next larger, until the network waits for them.
_BATCH_SECONDS, _LONGEST_BATCH_SECONDS = 1.0, 5.0
_FREE_TIME_FACTOR = 3


def source_of(study: Study, progress: Progress) -> Source:
    if study.settings.source == "mirror":
        return MirrorSource(study.mirror_folder, study.settings.max_hits, progress)
    return PubMedSource(study.settings, progress)


def harvest_turn(study: Study) -> AbstractContextManager[None]:
    """A second harvest waits here, and then finds less to do."""
    return exclusive(study.folder / ".harvest.lock", "another harvest of this study")


def harvest(study: Study, source: Source, selection: Selection, progress: Progress, on_commit: OnCommit) -> None:
    with harvest_turn(study):
        with reading(study.database) as connection:
            due = [person for person in selection.among(person_states(connection)) if selection.is_due(person)]
            stored = connection.sql("SELECT pmid, source_file, loaded_at FROM records").to_arrow_table()
            included = connection.execute("SELECT setnb, pmid FROM decisions WHERE include").fetchall()
        if not due:
            return
        log.info("Harvesting %d people from %s.", len(due), study.settings.source)
        progress(_TASK, 0, len(due))
        setnbs = {person.setnb for person in due}
        at_hand = set() if selection.refresh_before else set(stored["pmid"].to_pylist())
        _fetch_included(study, source, sorted({pmid for setnb, pmid in included if setnb in setnbs} - at_hand))
        searching = [person for person in due if selection.needs_search(person)]
        if not searching:
            return
        wanted = {who.search_id: Wanted(who.search_id, who.query, who.term, who.current_at) for who in searching}
        batch = _Batch(study, searching, progress, on_commit)
        with closing(source.search(list(wanted.values()), stored)) as answers:
            try:
                for answer in answers:
                    batch.add(answer)
            finally:
                batch.commit()


def mark_unrefreshed(study: Study, selection: Selection, reason: str) -> list[PersonState]:
    """When a refresh is stopped, those whom it did not reach are stale. Else it could fail for weeks unseen."""
    with writing(study.database) as connection:
        people = [person for person in selection.among(person_states(connection)) if selection.is_outdated(person)]
        failure = Search("", failed_at=utc_now(), error=f"The refresh was stopped. {reason}", error_may_pass=True)
        search_ids = {person.search_id for person in people if not person.failed_at}
        store_failures(connection, [failure._replace(search_id=search_id) for search_id in search_ids])
        return person_states(connection, (person.setnb for person in people))


def _fetch_included(study: Study, source: Source, pmids: list[int]) -> None:
    if not pmids:
        return
    tables = [records.table for records in source.fetch(pmids)]
    delivered = {pmid for table in tables for pmid in table["pmid"].to_pylist()}
    with writing(study.database) as connection:
        for table in tables:
            store_records(connection, table)
        store_absences(connection, [pmid for pmid in pmids if pmid not in delivered])
        update_credit(connection)


class _Batch:
    """Answers that wait for their commit."""

    def __init__(self, study: Study, people: Sequence[PersonState], progress: Progress, on_commit: OnCommit) -> None:
        self._study, self._progress, self._on_commit = study, progress, on_commit
        self._people_of = defaultdict(list)
        for person in people:
            self._people_of[person.search_id].append(person.setnb)
        self._done, self._total = 0, len(people)
        self._started_at = utc_now()
        self._commit_at = time.monotonic() + _BATCH_SECONDS
        self._records: list[pa.Table] = []
        self._results: list[tuple[Search, Sequence[int]]] = []
        self._failures: list[Search] = []

    def add(self, answer: Answer) -> None:
        match answer:
            case Records(table):
                self._records.append(table)
            case Found(search_id, pmids, translation, warnings, widened, source_state):
                search = Search(search_id, utc_now(), self._started_at, source_state, translation, warnings, widened)
                self._results.append((search, pmids))
            case Failed(search_id, reason, may_pass):
                self._failures.append(Search(search_id, failed_at=utc_now(), error=reason, error_may_pass=may_pass))
        is_full = len(self._results) >= _BATCH_SEARCHES or sum(map(len, self._records)) >= _BATCH_RECORDS
        # Records alone wait for a full batch: each commit compresses the last row group anew.
        if is_full or ((self._results or self._failures) and time.monotonic() >= self._commit_at):
            self.commit()

    def commit(self) -> None:
        records, results, failures = self._records, self._results, self._failures
        if not (records or results or failures):
            return
        # Emptied first, so that a commit that fails is not tried again on the way out.
        self._records, self._results, self._failures = [], [], []
        searches = [*(search for search, _ in results), *failures]
        setnbs = [setnb for search in searches for setnb in self._people_of[search.search_id]]
        started = time.monotonic()
        with writing(self._study.database) as connection:
            if records:
                store_records(connection, pa.concat_tables(records))
            if results:
                store_searches(connection, results)
            if failures:
                store_failures(connection, failures)
            update_credit(connection)
            people = person_states(connection, setnbs)
        finished = time.monotonic()
        free_time = _FREE_TIME_FACTOR * (finished - started)
        self._commit_at = finished + min(max(_BATCH_SECONDS, free_time), _LONGEST_BATCH_SECONDS)
        for person in people:
            outcome = (
                person.error or f"{sum(person.verdicts.values())} hits, {person.verdicts.get('counted', 0)} counted"
            )
            log.debug("%s %s: %s", person.setnb, person.state, " ".join([outcome, *person.warnings]))
        if people:
            self._on_commit(people)
            self._done += len(setnbs)
            self._progress(_TASK, self._done, self._total)
