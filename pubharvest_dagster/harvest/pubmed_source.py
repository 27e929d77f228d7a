"""Live PubMed as a source. Requests overlap in two pools of threads; all else happens on the caller's thread."""

import queue
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from multiprocessing.pool import ThreadPool
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.searches import NameSearch
from pubharvest_core.errors import QueryError
from pubharvest_core.eutils_replies import RejectedError, SearchReply, ServiceError, TransientError
from pubharvest_core.query.parser import check_balance
from pubharvest_core.records.model import Record
from pubharvest_dagster.harvest.fetch_pool import FetchPool
from pubharvest_dagster.harvest.pubmed_names import judge_in_pubmed, sift
from pubharvest_dagster.harvest.revisions import (
    due_by_age_or_status,
    revision_groups,
    revision_term,
    with_oldest_record,
)
from pubharvest_dagster.harvest.source import Answer, Failed, Found, NameWork, Records, Unfetched, Wanted, too_many_hits
from pubharvest_dagster.io.arrow import records_to_arrow
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.garbage import rare_garbage_collection
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.ncbi.eutils import FETCH_BATCH, Delivery, PubMed, fetch_in_batches
from pubharvest_dagster.study.settings import Settings

SOURCE_NAME = "PubMed"

# Threads take their turns in one line, so too few fetchers fall behind, and finish alone with the allowance unused.
_SEARCH_THREADS, _FETCH_THREADS = 12, 8
# Enough is queued to keep the network busy through a commit, and little enough to lose little to a kill.
_SEARCHES_AHEAD, _FETCHES_AHEAD, _PMIDS_AHEAD = 100, 16, 8_000
_LONGEST_POOLING_SECONDS = 8
_HEARTBEAT_SECONDS = 0.2


class PubMedSource:
    def __init__(self, settings: Settings, progress: Progress) -> None:
        self._settings, self._progress = settings, progress

    def fetch(self, pmids: Sequence[int]) -> Generator[Records | Unfetched]:
        for delivery in fetch_in_batches(self._settings, pmids):
            yield Records(_as_table(delivery))
            yield from (Unfetched(pmid, str(error)) for pmid, error in delivery.unanswered.items())

    def search_names(self, work: NameWork) -> Generator[Answer]:
        yield from judge_in_pubmed(work, self._settings.max_hits)

    def search(self, wanted: Sequence[Wanted], stored: pa.Table) -> Generator[Answer]:
        own = stored.filter(pc.field("source_file") == SOURCE_NAME)
        at_hand, oldest = set(own["pmid"].to_pylist()), pc.min(own["loaded_at"]).as_py()
        with ExitStack() as resources:
            resources.enter_context(rare_garbage_collection())
            # These pools' threads are daemons, so a hanging request does not hold up Ctrl-C.
            searchers = resources.enter_context(ThreadPool(_SEARCH_THREADS))
            fetchers = resources.enter_context(ThreadPool(_FETCH_THREADS))
            pubmed = resources.enter_context(closing(PubMed(self._settings)))
            dated = with_oldest_record(wanted, oldest, utc_now())
            revised, unverified = self._find_revised(pubmed, searchers, dated)
            if any(search.current_at for search in dated):
                revised |= due_by_age_or_status(own, utc_now())
            yield from _Pipeline(pubmed, self._settings.max_hits, at_hand, revised, unverified).run(
                deque(wanted), searchers, fetchers
            )

    def _find_revised(self, pubmed: PubMed, pool: ThreadPool, wanted: Sequence[Wanted]) -> tuple[set[int], set[str]]:
        """The revised PMIDs, and the searches for which that could not be learnt, whose records are all fetched."""

        def ask(group: list[Wanted]) -> tuple[list[int], list[str]]:
            try:
                reply = pubmed.search(revision_term(group), self._settings.max_hits)
                if len(reply.pmids) == reply.total:
                    return reply.pmids, []
            except ServiceError:
                pass
            return [], [search.search_id for search in group]

        groups = list(revision_groups(wanted))
        revised: set[int] = set()
        unverified: set[str] = set()
        for done, (pmids, search_ids) in enumerate(pool.imap_unordered(ask, groups), start=1):
            revised.update(pmids)
            unverified.update(search_ids)
            self._progress("Looking for revised records", done, len(groups))
        return revised, unverified


class _Pipeline:
    def __init__(
        self, pubmed: PubMed, max_hits: int, at_hand: set[int], revised: set[int], unverified: set[str]
    ) -> None:
        self._pubmed, self._max_hits, self._unverified = pubmed, max_hits, unverified
        self._stored, self._revised, self._at_hand = at_hand, revised, at_hand - revised
        self._pool = FetchPool()
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._searching = self._fetching = 0
        self._pooling_since = time.monotonic()

    def run(self, waiting: deque[Wanted], searchers: ThreadPool, fetchers: ThreadPool) -> Iterator[Answer]:
        while waiting or self._searching or self._fetching or self._pool.unsent:
            while waiting and self._searching < _SEARCHES_AHEAD and len(self._pool.unsent) < _PMIDS_AHEAD:
                self._searching += 1
                self._submit(searchers, self._search, waiting.popleft())
            while self._fetching < _FETCHES_AHEAD and self._is_batch_due(no_more=not (waiting or self._searching)):
                self._fetching += 1
                self._pooling_since = time.monotonic()
                self._submit(fetchers, self._fetch, self._pool.take(FETCH_BATCH))
            try:
                yield from self._answers(self._finished.get(timeout=_HEARTBEAT_SECONDS))
            except queue.Empty:
                yield None

    def _submit(self, pool: ThreadPool, task: Callable[[Any], object], argument: object) -> None:
        pool.apply_async(task, (argument,), callback=self._finished.put, error_callback=self._finished.put)

    def _is_batch_due(self, no_more: bool) -> bool:
        size = len(self._pool.unsent)
        is_late = time.monotonic() - self._pooling_since > _LONGEST_POOLING_SECONDS
        return size >= FETCH_BATCH or (size > 0 and (no_more or is_late))

    def _answers(self, result: Any) -> Iterator[Answer]:
        match result:
            case BaseException():
                raise result
            case Failed():
                self._searching -= 1
                yield result
            case Found(search_id, pmids):
                self._searching -= 1
                needed = (
                    pmids if search_id in self._unverified else [pmid for pmid in pmids if pmid not in self._at_hand]
                )
                yield from self._pool.add(result, needed)
            case (Found() as found, dict() as records):
                new = Delivery({pmid: one for pmid, one in records.items() if not self._pool.is_asked_for(pmid)})
                self._pool.note_delivered(new.records)
                yield Records(_as_table(new))
                yield from self._answers(found)
            case (pmids, delivery, table):
                self._fetching -= 1
                yield Records(table)
                yield from self._pool.settle(pmids, delivery)

    def _search(self, wanted: Wanted) -> Found | Failed | tuple[Found, dict[int, Record]]:
        try:
            check_balance(wanted.query)
            reply = self._pubmed.search(wanted.term, wanted.max_hits or self._max_hits)
            if wanted.name and reply.pmids:
                return self._sifted(wanted, wanted.name, reply)
        except QueryError as error:
            return Failed(wanted.search_id, str(error), is_transient=False)
        except RejectedError as error:
            return Failed(wanted.search_id, f"PubMed rejected the query: {error}", is_transient=False)
        except TransientError as error:
            return Failed(wanted.search_id, f"PubMed failed to answer the search: {error}", is_transient=True)
        if reply.total > (wanted.max_hits or self._max_hits):
            reason = too_many_hits(reply.total, self._max_hits, reply.warnings)
            return Failed(wanted.search_id, reason, is_transient=False, too_many=reply.total)
        if wanted.is_generated:
            # Whatever else PubMed may have found has to get past attribution.
            return Found(wanted.search_id, reply.pmids, reply.translation)
        return Found(wanted.search_id, reply.pmids, reply.translation, reply.warnings, reply.widened)

    def _sifted(self, wanted: Wanted, name: NameSearch, reply: SearchReply) -> tuple[Found, dict[int, Record]]:
        """Also returns the records that sifting has fetched."""
        is_verified = wanted.search_id not in self._unverified
        ruled_out = set(wanted.ruled_out).intersection(reply.pmids) - self._revised if is_verified else set()
        sifted = sift(
            self._pubmed, name, [pmid for pmid in reply.pmids if pmid not in self._stored and pmid not in ruled_out]
        )
        ruled_out |= sifted.ruled_out
        kept = [pmid for pmid in reply.pmids if pmid not in ruled_out]
        return Found(wanted.search_id, kept, reply.translation, ruled_out=sorted(ruled_out)), sifted.records

    def _fetch(self, pmids: list[int]) -> tuple[list[int], Delivery, pa.Table]:
        delivery = self._pubmed.fetch(pmids)
        return pmids, delivery, _as_table(delivery)


def _as_table(delivery: Delivery) -> pa.Table:
    return records_to_arrow(list(delivery.records.values()), SOURCE_NAME, utc_now())
