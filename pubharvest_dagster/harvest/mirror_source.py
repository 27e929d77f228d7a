"""The local mirror as a source: the whole roster is searched at once, and its records copied in one pass."""

import functools
import logging
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.errors import InputError, QueryError
from pubharvest_core.prose import some_of
from pubharvest_core.query.parser import parse_query
from pubharvest_dagster.harvest.source import Answer, Failed, Found, Records, Wanted, too_many_hits
from pubharvest_dagster.io.arrays import Numbers, among, ascending_set
from pubharvest_dagster.io.progress import NOTE, Progress
from pubharvest_dagster.mirror.search.roster import search_mirror
from pubharvest_dagster.mirror.snapshot import NO_INDEX, Snapshot, open_snapshot
from pubharvest_dagster.study.database.results import Extent

log = logging.getLogger(__name__)

_IDENTITY = ["pmid", "version", "source_file", "loaded_at"]
_BRIEF = [
    *("pmid", "version", "title", "journal", "journal_title", "issns", "volume", "issue", "pages", "pub_date"),
    *("year", "month", "day", "print_date", "electronic_date", "author_count", "authors", "authors_complete"),
    *(
        "languages",
        "publication_types",
        "headings",
        "grants",
        "doi",
        "pmcid",
        "comments",
        "book",
        "source_file",
        "loaded_at",
    ),
]
_COLUMNS = {
    Extent.BRIEF: _BRIEF,
    Extent.EVIDENCE: [*_BRIEF, "affiliations", "keywords", "references.pmid"],
    Extent.WHOLE: None,
}
_SUGGEST_SLIM_RECORDS = 50_000


class MirrorSource:
    def __init__(self, folder: Path, max_hits: int, extent: Extent, progress: Progress) -> None:
        self._folder, self._max_hits, self.extent, self._progress = folder, max_hits, extent, progress

    def fetch(self, pmids: Sequence[int]) -> Generator[Records]:
        with self._snapshot() as snapshot:
            yield from self._copy(snapshot, pmids)

    def search(self, wanted: Sequence[Wanted], stored: pa.Table) -> Generator[Answer]:
        with self._snapshot() as snapshot:
            if not snapshot.has_index:
                log.warning(NO_INDEX)
            outcomes = list(self._outcomes(snapshot, wanted))
            hits = {outcome.search_id: outcome.pmids for outcome in outcomes if isinstance(outcome, Found)}
            lacking = _lacking(
                snapshot, [(one, hits[one.search_id]) for one in wanted if one.search_id in hits], stored
            )
            if len(lacking) >= _SUGGEST_SLIM_RECORDS and self.extent is Extent.WHOLE:
                log.log(
                    NOTE,
                    "Copying %s records whole. With `slim = true` in pubharvest.toml, the same counts take a "
                    "fraction of the time and space.",
                    f"{len(lacking):,}",
                )
            yield from self._copy(snapshot, lacking)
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
        gaps = (
            (f"The mirror has gaps, so hits may be missing: {some_of(snapshot.gaps, 3, '; ')}",)
            if snapshot.gaps
            else ()
        )
        terms = [search.term for search in well_formed]
        earlier = {search.term: search.earlier for search in well_formed if search.earlier}
        results = search_mirror(snapshot, terms, self._max_hits, earlier=earlier, progress=self._progress)
        for search, result in zip(well_formed, results, strict=True):
            if isinstance(result, QueryError):
                yield Failed(search.search_id, str(result), is_transient=False)
            elif result.count > search.limit(self._max_hits):
                reason = too_many_hits(result.count, self._max_hits, result.warnings)
                yield Failed(search.search_id, reason, is_transient=False, too_many=result.count)
            else:
                warnings = gaps if search.is_generated else (*result.warnings, *gaps)
                yield Found(search.search_id, result.pmids, result.translation, warnings, source_state=snapshot.state)

    def _copy(self, snapshot: Snapshot, pmids: Sequence[int] | Numbers) -> Iterator[Records]:
        done = 0
        for batch in snapshot.records(pmids, _COLUMNS[self.extent]):
            yield Records(pa.Table.from_batches([batch]))
            done += len(batch)
            self._progress("Copying records", done, len(pmids))

    @contextmanager
    def _snapshot(self) -> Iterator[Snapshot]:
        with open_snapshot(self._folder) as snapshot:
            if snapshot.is_empty:
                raise InputError(
                    f"The mirror in {self._folder} is empty, so everyone would count 0. "
                    "Fill it with `pubharvest mirror sync` or `pubharvest mirror update FILE`."
                )
            yield snapshot


def _lacking(snapshot: Snapshot, results: Sequence[tuple[Wanted, Sequence[int]]], stored: pa.Table) -> Numbers:
    """The hits of which the study does not hold the current record."""
    touched_since = functools.cache(snapshot.touched_since)
    found, vouched = [], []
    for search, pmids in results:
        found.append(np.array(pmids, np.int64))
        # What an earlier search left current, and no change has touched since, need not be looked up.
        if search.earlier and (touched := touched_since(search.earlier.state)) is not None:
            vouched.append(search.earlier.pmids[~among(search.earlier.pmids, touched)])
    hits, held = ascending_set(found), stored["pmid"].to_numpy()
    is_vouched = among(held, ascending_set(vouched)) & pc.not_equal(stored["source_file"], "PubMed").to_numpy()
    current = [held[is_vouched]]
    if batches := list(snapshot.records(held[among(held, hits) & ~is_vouched], _IDENTITY)):
        identities = pa.Table.from_batches(batches)
        same = identities.join(stored.select(_IDENTITY).cast(identities.schema), _IDENTITY, join_type="left semi")
        current.append(same["pmid"].to_numpy())
    return hits[~among(hits, ascending_set(current))]
