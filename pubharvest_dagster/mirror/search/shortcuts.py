"""What a search reads in place of the whole mirror: the index for names, and for other terms only their candidates."""

import re
from collections.abc import Collection, Iterable, Iterator

import pyarrow as pa

from pubharvest_core.query.probes import Probe, Values
from pubharvest_dagster.io.arrays import Numbers
from pubharvest_dagster.io.arrow import gathered
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.mirror.name_index import FIELD_BITS
from pubharvest_dagster.mirror.search.fields import MIRROR
from pubharvest_dagster.mirror.snapshot import Snapshot
from pubharvest_dagster.mirror.tables import CITATIONS
from pubharvest_dagster.search.scans import Excerpt
from pubharvest_dagster.search.statements import SearchField

_INDEX_ENTRY = SearchField("[{'key': key, 'detail': detail}]", key="item.key", detail="item.detail")
_RECORDS_AT_ONCE = 500_000
_BYTES_AT_ONCE = 64 << 20


def excerpt_of(
    snapshot: Snapshot,
    within: Numbers | None,
    progress: Progress,
    probes: Collection[Probe],
    candidates: Numbers | None,
) -> Excerpt | None:
    """With `within`, no other records are looked at."""
    name = next(iter(probes)).field
    if name in FIELD_BITS and snapshot.format >= 2 and within is None:
        patterns = (pattern for probe in probes if isinstance(probe, Values) for pattern in probe.patterns)
        entries = snapshot.names(name, [pattern.partition("|")[0] for pattern in patterns])
        return Excerpt(_INDEX_ENTRY, _counted(entries, "Looking up names", None, progress))
    pmids = within if candidates is None else candidates
    if pmids is None:
        snapshot.show_views()
        return None
    field = MIRROR.fields[name]
    mentioned = {"pmid", *re.findall(r"(?<![.\w'])\w+", field.items)}
    batches = snapshot.records(pmids, [column for column in CITATIONS.column_names if column in mentioned])
    batches = _counted(batches, f"Trying the [{name}] terms", len(pmids), progress)
    return Excerpt(field, gathered(batches, _RECORDS_AT_ONCE, _BYTES_AT_ONCE))


def _counted(parts: Iterable[pa.Table], task: str, total: int | None, progress: Progress) -> Iterator[pa.Table]:
    done = 0
    for part in parts:
        yield part
        done += len(part)
        progress(task, done, total)
    progress(task, done, done)
