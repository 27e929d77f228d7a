"""What a harvest asks of a source, and what a source answers."""

import sys
from collections.abc import Callable, Generator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

import pyarrow as pa

from pubharvest_core.attribution.searches import NameSearch
from pubharvest_dagster.credit.careers import Sought
from pubharvest_dagster.io.workers import Workers
from pubharvest_dagster.mirror.search.roster import EarlierHits
from pubharvest_dagster.study.database.store import Store
from pubharvest_dagster.study.database.tables import StoredCareers

NO_LIMIT = sys.maxsize


class Wanted(NamedTuple):
    """A search to make. `current_at` is when its stored records were last current; None if it has none yet."""

    search_id: str
    query: str
    term: str
    current_at: datetime | None
    earlier: EarlierHits | None = None  # if it was made in a mirror before
    is_generated: bool = False  # so it has variants that no record need bear, and remarks on them are left out
    max_hits: int | None = None  # a limit of its own, in place of the setting
    name: NameSearch | None = None  # if hits with other forenames need not be fetched
    ruled_out: Sequence[int] = ()  # the hits that had other forenames last time


class Records(NamedTuple):
    """New or revised records, with the columns `STORED_RECORD`, or for a slim study only some."""

    table: pa.Table


class Found(NamedTuple):
    """A search is complete. Those of its records that were not stored have come before it, but the `undelivered`."""

    search_id: str
    pmids: Sequence[int]
    translation: str
    warnings: tuple[str, ...] = ()
    widened: bool = False
    source_state: str | None = None
    undelivered: Sequence[int] = ()
    ruled_out: Sequence[int] = ()  # hits with other forenames, which are not among `pmids`
    careers: StoredCareers | None = None  # without `candidates` if the stored ones still hold


class Failed(NamedTuple):
    search_id: str
    reason: str
    is_transient: bool
    too_many: int = 0  # the number of hits, where that is the reason


class Unfetched(NamedTuple):
    """A record could not be asked for, so it is not known whether the source has it."""

    pmid: int
    reason: str


# None says that the source is still at work, and gives the harvest a moment to commit.
Answer = Records | Found | Failed | None
# Makes the searches and stores their records, but not their hits.
LookUp = Callable[[Sequence[Wanted]], Mapping[str, Found | Failed]]


class NameWork(NamedTuple):
    """Plain names to search for, and the means to do it."""

    people: Sequence[Sought]
    store: Store
    look_up: LookUp
    workers: Workers


class Source(Protocol):
    """Each method raises `PubharvestError` where the source as a whole cannot be used."""

    def search(self, wanted: Sequence[Wanted], stored: pa.Table) -> Generator[Answer]:
        """`stored` has the `pmid`, `version`, `source_file`, `loaded_at`, `status` and `publication_status` of the
        records that the study holds."""

    def search_names(self, work: NameWork) -> Generator[Answer]:
        """Each `Found` comes with the name's careers."""

    def fetch(self, pmids: Sequence[int]) -> Generator[Records | Unfetched]:
        """A PMID that is in no answer is one that the source does not have."""


def too_many_hits(count: int, max_hits: int, warnings: Sequence[str]) -> str:
    """With the search's warnings, which usually say why there are so many."""
    finding = f"The search finds {count:,} records, more than max_hits = {max_hits:,}."
    return " ".join([finding, *warnings, "Narrow the query, or raise `max_hits` in pubharvest.toml."])
