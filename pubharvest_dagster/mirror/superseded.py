"""The list of stored rows that are not current: replaced or deleted records, lower versions and tombstones.

It is worked out when a change is published, for the PMIDs that the change touches, so that a query has only to
leave these rows out.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pubharvest_dagster.io.arrays import Flags, Numbers, among, count_between
from pubharvest_dagster.io.sql import load_sql
from pubharvest_dagster.mirror.manifest import Edition
from pubharvest_dagster.mirror.segments import Segment, new_stored_file, open_stored, stored_path

# Bounds memory when one change touches millions of PMIDs.
_PMIDS_AT_ONCE = 500_000


class Superseded(NamedTuple):
    orders: Numbers  # ascending
    obsolete: Flags  # which of them compaction may drop

    def without(self, dropped: Flags) -> "Superseded":
        return Superseded(self.orders[~dropped], self.obsolete[~dropped])


def read_superseded(folder: Path, edition: Edition) -> Superseded:
    if not edition.superseded_file:
        return Superseded(np.empty(0, np.int64), np.empty(0, np.bool_))
    with open_stored(folder, edition.superseded_file) as parquet:
        table = parquet.read()
    return Superseded(table["load_order"].to_numpy(), table["obsolete"].to_numpy())


def write_superseded(folder: Path, edition: Edition, superseded: Superseded) -> None:
    edition.superseded_file, edition.superseded_rows = None, len(superseded.orders)
    if edition.superseded_rows:
        with new_stored_file(folder) as (edition.superseded_file, file):
            pq.write_table(
                pa.table({"load_order": superseded.orders, "obsolete": superseded.obsolete}),
                file,
                compression="zstd",
                use_dictionary=False,
                column_encoding={"load_order": "DELTA_BINARY_PACKED"},
            )


def resolve(folder: Path, segments: Sequence[Segment], superseded: Superseded, touched: Numbers) -> Superseded:
    """The list as it must be now that rows of the `touched` PMIDs (ascending) have come or gone."""
    for start in range(0, len(touched), _PMIDS_AT_ONCE):
        pmids = touched[start : start + _PMIDS_AT_ONCE]
        if not (holders := segments_with(segments, pmids)):
            continue
        rows = _judged_rows(folder, holders, pmids)
        kept = superseded.without(among(superseded.orders, np.sort(rows["load_order"].to_numpy())))
        added = rows.filter(rows["superseded"])
        orders = np.concatenate([kept.orders, added["load_order"].to_numpy()])
        ascending = orders.argsort(kind="stable")
        superseded = Superseded(
            orders[ascending], np.concatenate([kept.obsolete, added["obsolete"].to_numpy()])[ascending]
        )
    return superseded


def _judged_rows(folder: Path, segments: Sequence[Segment], pmids: Numbers) -> pa.Table:
    # Only a change needs DuckDB, and a worker that reads should start quickly.
    import duckdb

    from pubharvest_dagster.io.connections import memory_connection, parquet_scan

    stored = parquet_scan(stored_path(folder, segment.file) for segment in segments)
    try:
        with memory_connection() as connection:
            connection.register("touched", pa.table({"pmid": pmids}))
            connection.execute(f"CREATE VIEW touched_rows AS FROM {stored} SEMI JOIN touched USING (pmid)")
            return connection.sql(load_sql(__package__, "superseded")).to_arrow_table()
    except duckdb.Error:
        for segment in segments:
            read_keys(folder, segment)  # names the one that is damaged, which DuckDB may not
        raise


def segments_with(segments: Iterable[Segment], pmids: Numbers) -> list[Segment]:
    """Those that may hold one of the (ascending) PMIDs."""
    return [segment for segment in segments if count_between(pmids, segment.lowest_pmid, segment.highest_pmid)]


def read_keys(folder: Path, segment: Segment) -> tuple[Numbers, Numbers]:
    """The PMID and `load_order` of each row."""
    with open_stored(folder, segment.file) as parquet:
        table = parquet.read(["pmid", "load_order"], use_threads=False)
    return table["pmid"].to_numpy(), table["load_order"].to_numpy()
