"""A source's answers, gathered and committed a few seconds' worth at a time."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import pyarrow as pa

from pubharvest_dagster.credit.verdicts import update_credit
from pubharvest_dagster.harvest.source import Answer, Failed, Found, Records
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.study.database.results import store_careers, store_failures, store_records, store_searches
from pubharvest_dagster.study.database.states import PersonState, person_states
from pubharvest_dagster.study.database.store import Store
from pubharvest_dagster.study.database.tables import Search, StoredCareers

log = logging.getLogger(__name__)

OnCommit = Callable[[Sequence[PersonState]], None]

# A commit takes a pass over the study's tables, so a large roster gets larger batches, not more of them.
_BATCH_SEARCHES, _MOST_FULL_BATCHES = 2_000, 20
_BATCH_RECORD_BYTES = 96 << 20
# The database stays free, for `status` and `sql`, this many times as long as a commit held it. The upper bound keeps
# one slow commit from making the next larger, until the network waits for them.
_BATCH_SECONDS, _LONGEST_BATCH_SECONDS = 1.0, 5.0
_FREE_TIME_FACTOR = 3


class Batch:
    def __init__(
        self,
        store: Store,
        mirror: Path | None,
        people: Sequence[PersonState],
        on_done: Callable[[int], None],
        on_commit: OnCommit,
    ) -> None:
        """`on_done` is told how many of the people are stored so far."""
        self._store, self._mirror, self._on_done, self._on_commit = store, mirror, on_done, on_commit
        self._people_of = defaultdict(list)
        for person in people:
            self._people_of[person.search_id].append(person.setnb)
        self._done = self._record_bytes = 0
        self._most_searches = max(_BATCH_SEARCHES, len(people) // _MOST_FULL_BATCHES)
        self._started_at = utc_now()
        self._commit_at = time.monotonic() + _BATCH_SECONDS
        self._records: list[pa.Table] = []
        self._results: list[tuple[Search, Sequence[int]]] = []
        self._failures: list[Search] = []
        self._careers: list[StoredCareers] = []

    def add(self, answer: Answer) -> None:
        match answer:
            case Records(table):
                self._records.append(table)
                self._record_bytes += table.nbytes
            case Found(search_id, pmids, translation, warnings, widened, source_state):
                search = Search(search_id, utc_now(), self._started_at, source_state, translation, warnings, widened)
                self._results.append((search._replace(ruled_out=tuple(answer.ruled_out)), pmids))
                if answer.careers and answer.careers.candidates:
                    self._careers.append(answer.careers)
                    self._record_bytes += len(answer.careers.candidates)
            case Failed(search_id, reason, is_transient):
                self._failures.append(
                    Search(search_id, failed_at=utc_now(), error=reason, error_is_transient=is_transient)
                )
        is_full = len(self._results) >= self._most_searches or self._record_bytes >= _BATCH_RECORD_BYTES
        # Records alone wait for a full batch: each commit compresses the last row group anew.
        if is_full or ((self._results or self._failures) and time.monotonic() >= self._commit_at):
            self.commit()

    def commit(self) -> None:
        records, results, failures, careers = self._records, self._results, self._failures, self._careers
        if not (records or results or failures):
            return
        # Emptied first, so that a commit that fails is not tried again on the way out.
        self._records, self._results, self._failures, self._careers = [], [], [], []
        self._record_bytes = 0
        searches = [*(search for search, _ in results), *failures]
        setnbs = [setnb for search in searches for setnb in self._people_of[search.search_id]]
        started = time.monotonic()
        with self._store.get_connection() as connection:
            if records:
                store_records(connection, pa.concat_tables(records).combine_chunks())  # twice as quick
            if results:
                store_searches(connection, results)
            if careers:
                store_careers(connection, careers)
            if failures:
                store_failures(connection, failures)
            update_credit(connection, self._mirror)
            people = person_states(connection, setnbs, with_counts=True)
        free_time = _FREE_TIME_FACTOR * (time.monotonic() - started)
        for person in people:
            outcome = (
                person.error or f"{sum(person.verdicts.values())} hits, {person.verdicts.get('counted', 0)} counted"
            )
            log.debug("%s %s: %s", person.setnb, person.state, " ".join([outcome, *person.warnings]))
        if people:
            self._on_commit(people)
            self._done += len(setnbs)
            self._on_done(self._done)
        self._commit_at = time.monotonic() + min(max(_BATCH_SECONDS, free_time), _LONGEST_BATCH_SECONDS)
