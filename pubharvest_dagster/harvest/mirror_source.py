"""The local mirror as a source: the whole roster is searched at once, and its records copied in one pass."""

import functools
import logging
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.rarity import SURNAME, commonness
from pubharvest_core.errors import InputError, QueryError
from pubharvest_core.prose import some_of
from pubharvest_core.query.parser import parse_query
from pubharvest_core.records.model import STORED_RECORD
from pubharvest_dagster.credit.careers import Sought
from pubharvest_dagster.harvest.mirror_names import NamesJob, judge_in_mirror
from pubharvest_dagster.harvest.plain_names import found_careers, listed_hits, lost_worker, too_crowded
from pubharvest_dagster.harvest.source import Answer, Failed, Found, NameWork, Records, Wanted, too_many_hits
from pubharvest_dagster.io.arrays import Numbers, among, ascending_set
from pubharvest_dagster.io.progress import Progress, no_progress
from pubharvest_dagster.io.workers import results_of
from pubharvest_dagster.mirror.search.roster import EarlierHits, search_mirror
from pubharvest_dagster.mirror.snapshot import NO_INDEX, Snapshot, open_snapshot
from pubharvest_dagster.study.database.results import stored_records

log = logging.getLogger(__name__)

_IDENTITY = ["pmid", "version", "source_file", "loaded_at"]
_LONG_TEXTS = ("abstracts", "references", "investigators", "chemicals", "conflict_of_interest", "notes")
_SLIM = [*(column.name for column in STORED_RECORD if column.name not in _LONG_TEXTS), "references.pmid"]
# A person costs 1 if their surname is rare. Jobs are large, since each opens every file of the mirror.
_COMMONEST_COST, _CHEAPEST_JOB, _DEAREST_JOB = 10, 15, 500
_JOBS_FOR_A_WORKER = 3


class MirrorSource:
    def __init__(self, folder: Path, max_hits: int, progress: Progress, *, is_slim: bool) -> None:
        self._folder, self._max_hits, self._progress, self._is_slim = folder, max_hits, progress, is_slim
        self._has_warned = False

    def search_names(self, work: NameWork) -> Generator[Answer]:
        with self._snapshot() as snapshot:
            with work.store.get_read_connection() as connection:
                stored = stored_records(connection, is_slim=self._is_slim)
                listed = listed_hits(connection, [person.search_id for person in work.people if person.digest])
                states = dict(connection.execute("SELECT search_id, source_state FROM searches").fetchall())
            parts = _by_name(work.people, work.workers.capacity())
            jobs = (NamesJob(snapshot.handle, part, self._max_hits) for part in parts)
            copied: set[int] = set()
            for job, results in results_of(work.workers, judge_in_mirror, jobs):
                if results is None:
                    yield from map(lost_worker, job.people)
                    continue
                found, searches = [], []
                for person, judged in zip(job.people, results, strict=True):
                    if isinstance(judged, int):
                        yield too_crowded(person, judged, self._max_hits)
                        continue
                    before, state = listed.get(person.search_id, ()), states.get(person.search_id)
                    pmids = judged.listed if judged.candidates else sorted(before)
                    found.append(found_careers(person, judged, pmids))
                    searches.append(
                        (EarlierHits(state, np.array(before, np.int64)) if state and before else None, pmids)
                    )
                lacking = set(_lacking(snapshot, searches, stored).tolist()) - copied
                copied |= lacking
                yield from self._copy(snapshot, sorted(lacking), no_progress)
                yield from (one._replace(warnings=_gaps(snapshot), source_state=snapshot.state) for one in found)

    def fetch(self, pmids: Sequence[int]) -> Generator[Records]:
        with self._snapshot() as snapshot:
            yield from self._copy(snapshot, pmids, self._progress)

    def search(self, wanted: Sequence[Wanted], stored: pa.Table) -> Generator[Answer]:
        with self._snapshot() as snapshot:
            outcomes = list(self._outcomes(snapshot, wanted))
            hits = {outcome.search_id: outcome.pmids for outcome in outcomes if isinstance(outcome, Found)}
            lacking = _lacking(
                snapshot, [(one.earlier, hits[one.search_id]) for one in wanted if one.search_id in hits], stored
            )
            yield from self._copy(snapshot, lacking, self._progress)
            # In this order co-authors are committed together, and their records lie together.
            yield from sorted(
                outcomes, key=lambda outcome: list(outcome.pmids[:1]) if isinstance(outcome, Found) else []
            )

    def _outcomes(self, snapshot: Snapshot, wanted: Sequence[Wanted]) -> Iterator[Found | Failed]:
        well_formed = []
        for search in wanted:
            try:
                # On its own, since the brackets around it could make `a) OR (b` look sound.
                parse_query(search.query)
                well_formed.append(search)
            except QueryError as error:
                yield Failed(search.search_id, str(error), is_transient=False)
        gaps = _gaps(snapshot)
        terms = [search.term for search in well_formed]
        earlier = {search.term: search.earlier for search in well_formed if search.earlier}
        results = search_mirror(snapshot, terms, self._max_hits, earlier=earlier, progress=self._progress)
        for search, result in zip(well_formed, results, strict=True):
            if isinstance(result, QueryError):
                yield Failed(search.search_id, str(result), is_transient=False)
            elif result.count > self._max_hits:
                reason = too_many_hits(result.count, self._max_hits, result.warnings)
                yield Failed(search.search_id, reason, is_transient=False, too_many=result.count)
            else:
                warnings = gaps if search.is_generated else (*result.warnings, *gaps)
                yield Found(search.search_id, result.pmids, result.translation, warnings, source_state=snapshot.state)

    def _copy(self, snapshot: Snapshot, pmids: Sequence[int] | Numbers, progress: Progress) -> Iterator[Records]:
        done = 0
        for batch in snapshot.records(pmids, _SLIM if self._is_slim else None):
            yield Records(pa.Table.from_batches([batch]))
            done += len(batch)
            progress("Copying records", done, len(pmids))

    @contextmanager
    def _snapshot(self) -> Iterator[Snapshot]:
        with open_snapshot(self._folder) as snapshot:
            if snapshot.is_empty:
                raise InputError(
                    f"The mirror in {self._folder} is empty, so everyone would count 0. "
                    "Fill it with `pubharvest mirror sync` or `pubharvest mirror update FILE`."
                )
            if not (snapshot.has_index or self._has_warned):
                log.warning(NO_INDEX)
                self._has_warned = True
            yield snapshot


def _gaps(snapshot: Snapshot) -> tuple[str, ...]:
    return (f"The mirror has gaps, so hits may be missing: {some_of(snapshot.gaps, 3, '; ')}",) if snapshot.gaps else ()


def _by_name(people: Sequence[Sought], workers: int) -> Iterator[list[Sought]]:
    """The common surnames come first and the parts shrink, so that the workers finish together. Those with one surname
    and initial share their hits, and stay together."""
    names = [list(bearers) for _, bearers in groupby(people, lambda person: person.search.forms[0].name)]
    costs = [_COMMONEST_COST ** commonness(SURNAME, bearers[0].search.forms[0].surname) for bearers in names]
    left = sum(own * len(bearers) for own, bearers in zip(costs, names, strict=True))
    part: list[Sought] = []
    cost = 0.0
    for own, bearers in sorted(zip(costs, names, strict=True), key=lambda pair: -pair[0]):
        part += bearers
        cost += own * len(bearers)
        if cost >= min(max(left / (_JOBS_FOR_A_WORKER * workers), _CHEAPEST_JOB), _DEAREST_JOB):
            yield part
            part, cost, left = [], 0, left - cost
    if part:
        yield part


def _lacking(
    snapshot: Snapshot, results: Sequence[tuple[EarlierHits | None, Sequence[int]]], stored: pa.Table
) -> Numbers:
    """The hits of which the study does not hold the current record."""
    touched_since = functools.cache(snapshot.touched_since)
    found, vouched = [], []
    for earlier, pmids in results:
        found.append(np.array(pmids, np.int64))
        # What an earlier search left current, and no change has touched since, need not be looked up.
        if earlier and (touched := touched_since(earlier.state)) is not None:
            vouched.append(earlier.pmids[~among(earlier.pmids, touched)])
    hits, held = ascending_set(found), stored["pmid"].to_numpy()
    is_vouched = among(held, ascending_set(vouched)) & pc.not_equal(stored["source_file"], "PubMed").to_numpy()
    current = [held[is_vouched]]
    if batches := list(snapshot.records(held[among(held, hits) & ~is_vouched], _IDENTITY)):
        identities = pa.Table.from_batches(batches)
        same = identities.join(stored.select(_IDENTITY).cast(identities.schema), _IDENTITY, join_type="left semi")
        current.append(same["pmid"].to_numpy())
    return hits[~among(hits, ascending_set(current))]
