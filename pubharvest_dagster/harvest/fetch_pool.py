"""Searches that wait for their records, and the PMIDs to fetch for them: each once, pooled across people."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pubharvest_core.eutils_replies import ServiceError, TransientError
from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.harvest.source import Failed, Found
from pubharvest_dagster.ncbi.eutils import Delivery

# PubMed withholds a record now and then. When it withholds more, or all, something is wrong with PubMed.
_MOST_MISSING = 20


@dataclass
class _Waiting:
    found: Found
    awaited: int = 0
    missing: list[int] = field(default_factory=list)
    failures: dict[int, ServiceError] = field(default_factory=dict)


class FetchPool:
    def __init__(self) -> None:
        self.unsent: deque[int] = deque()
        self._waiters: defaultdict[int, list[_Waiting]] = defaultdict(list)
        self._delivered: set[int] = set()

    def add(self, found: Found, needed: Iterable[int]) -> Iterator[Found | Failed]:
        """Yields the search's outcome at once if it needs nothing."""
        waiting = _Waiting(found)
        for pmid in needed:
            if pmid not in self._delivered:
                if pmid not in self._waiters:
                    self.unsent.append(pmid)
                self._waiters[pmid].append(waiting)
                waiting.awaited += 1
        if not waiting.awaited:
            yield found

    def note_delivered(self, pmids: Iterable[int]) -> None:
        """For records that came another way."""
        self._delivered.update(pmids)

    def is_asked_for(self, pmid: int) -> bool:
        return pmid in self._delivered or pmid in self._waiters

    def take(self, size: int) -> list[int]:
        return [self.unsent.popleft() for _ in range(min(size, len(self.unsent)))]

    def settle(self, pmids: Iterable[int], delivery: Delivery) -> Iterator[Found | Failed]:
        """Yields the outcomes of the searches that waited for nothing else."""
        self._delivered.update(delivery.records)
        for pmid in pmids:
            for waiting in self._waiters.pop(pmid):
                if pmid in delivery.failures:
                    waiting.failures[pmid] = delivery.failures[pmid]
                elif pmid not in delivery.records:
                    waiting.missing.append(pmid)
                waiting.awaited -= 1
                if not waiting.awaited:
                    yield _outcome(waiting)


def _outcome(waiting: _Waiting) -> Found | Failed:
    found, missing = waiting.found, sorted(waiting.missing)
    if waiting.failures:
        pmids, errors = sorted(waiting.failures), list(waiting.failures.values())
        is_transient = any(isinstance(error, TransientError) for error in errors)
        return Failed(found.search_id, f"PubMed failed to deliver PMID {some_of(pmids)}: {errors[0]}", is_transient)
    if not missing:
        return found
    text = f"PubMed found {counted(len(missing), 'record')} that it did not deliver: {some_of(missing, _MOST_MISSING)}."
    if len(missing) > _MOST_MISSING or len(missing) == len(found.pmids) > 1:
        return Failed(found.search_id, text, is_transient=True)
    return found._replace(undelivered=missing, warnings=(*found.warnings, f"{text} A refresh asks again."))
