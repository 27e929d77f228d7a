"""Reading the mirror. A snapshot takes no lock, and goes on showing the same records while a load publishes more."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pubharvest_core.schema import quote_name
from pubharvest_dagster.io.arrays import Flags, Numbers, among, count_between
from pubharvest_dagster.io.arrow import to_arrow
from pubharvest_dagster.io.connections import memory_connection, parquet_scan
from pubharvest_dagster.io.sql import select_nothing
from pubharvest_dagster.mirror.briefs import BRIEF_COLUMNS, BRIEFS, Brief, read_briefs
from pubharvest_dagster.mirror.changes import state_of, touched_since, tree_stamp
from pubharvest_dagster.mirror.manifest import Edition, Manifest, read_manifest
from pubharvest_dagster.mirror.mesh_tree import MESH_TREE, MESH_TREE_FILE
from pubharvest_dagster.mirror.name_index import read_names
from pubharvest_dagster.mirror.segments import (
    BATCH_ROWS,
    SEGMENT_SCHEMA,
    Segment,
    broken_mirror,
    companion_path,
    open_stored,
    stored_path,
)
from pubharvest_dagster.mirror.superseded import read_superseded, segments_with
from pubharvest_dagster.mirror.tables import CITATIONS, PART_VIEWS

_HIGHEST_PMID = np.iinfo(np.int64).max
_BRIEF_NAMES = {column.name for column in BRIEF_COLUMNS}
# A brief takes as long to read as this many of a segment's rows: with their authors, or only a few small columns.
_WIDE_ROWS_PER_BRIEF, _NARROW_ROWS_PER_BRIEF = 15, 500
_BRIEFS_PER_OPENING = 20  # and this many as long as opening the segment

NO_INDEX = (
    "The mirror has no index of names yet, so each search reads all of it. "
    "`pubharvest mirror index` adds one, with no download."
)


class Snapshot:
    def __init__(self, folder: Path, manifest: Manifest, resources: ExitStack) -> None:
        edition = manifest.current
        self.folder = folder
        self.format = manifest.format  # an earlier one than ours, until the mirror is next changed
        self.has_index = manifest.format >= 2
        self.record_count = edition.records
        self.gaps = edition.gaps
        self.is_empty = not edition.records
        self._edition = edition
        self._resources = resources
        self._has_views = False
        self._tree = tree_stamp(folder)

    @functools.cached_property
    def bare_connection(self) -> duckdb.DuckDBPyConnection:
        """In memory. It has no views before `show_views`, which takes a while in a mirror of many files."""
        return self._resources.enter_context(memory_connection())

    def show_views(self) -> None:
        if not self._has_views:
            _create_views(self.bare_connection, self.folder, self._edition, "main")
            self._has_views = True

    @property
    def connection(self) -> duckdb.DuckDBPyConnection:
        """The same connection, with the views of `MIRROR_TABLES`."""
        self.show_views()
        return self.bare_connection

    @functools.cached_property
    def state(self) -> str:
        """Changes whenever the records or the MeSH tree do."""
        return state_of(self._edition.stored_files, self._tree)

    def touched_since(self, state: str) -> Numbers | None:
        """The PMIDs that any change since that earlier state has touched. None if that is no longer known."""
        return touched_since(self.folder, self._edition, self._tree, state)

    def names(self, field: str, keys: Sequence[str]) -> Iterator[pa.Table]:
        """Entries of the index: see `read_names`."""
        return read_names(self.folder, self._edition, self._superseded, field, keys)

    def records(self, pmids: Iterable[int] | None, columns: Sequence[str] | None = None) -> Iterator[pa.RecordBatch]:
        """The current records of these PMIDs, or of all, in small batches and in no set order.

        A segment's few records come from its briefs, if those have the columns. Else their row groups are read.
        A column such as `references.pmid` gives that list with only one field in each item.
        """
        names = list(columns or CITATIONS.column_names)
        wanted = None if pmids is None else _ascending(pmids)
        briefs: list[Brief] = []
        for segment in self._edition.segments if wanted is None else segments_with(self._edition.segments, wanted):
            few = None if wanted is None else self._briefs(segment, wanted, names)
            if few is None:
                yield from self._segment_records(segment, wanted, names)
            elif len(briefs := briefs + few) >= BATCH_ROWS:
                yield from self._current_briefs(briefs, names)
                briefs = []
        yield from self._current_briefs(briefs, names)

    def _briefs(self, segment: Segment, wanted: Numbers, names: list[str]) -> list[Brief] | None:
        if not _BRIEF_NAMES.issuperset(names):
            return None
        rows_per_brief = _WIDE_ROWS_PER_BRIEF if "authors" in names else _NARROW_ROWS_PER_BRIEF
        most = _BRIEFS_PER_OPENING + segment.rows // rows_per_brief
        return read_briefs(companion_path(self.folder, segment.file, BRIEFS), wanted, most)

    def _current_briefs(self, briefs: list[Brief], names: list[str]) -> Iterator[pa.RecordBatch]:
        if briefs:
            table = to_arrow(briefs, BRIEF_COLUMNS)
            current = table.select(names).filter(~among(table["load_order"].to_numpy(), self._superseded))
            yield from filter(len, current.to_batches())

    def _segment_records(self, segment: Segment, wanted: Numbers | None, names: list[str]) -> Iterator[pa.RecordBatch]:
        schema = pa.schema(map(_field, names))
        paths = [name.replace(".", ".list.element.") for name in names]  # as Parquet names the items of a list
        with open_stored(self.folder, segment.file) as parquet:
            for group, chosen in self._current_rows(parquet, wanted):
                start = 0
                for batch in parquet.iter_batches(BATCH_ROWS, [group], paths, use_threads=False):
                    if (part := chosen[start : start + len(batch)]).any():
                        yield batch.take(np.flatnonzero(part)).select(schema.names).cast(schema)
                    start += len(batch)
                    if not chosen[start:].any():
                        break

    def _current_rows(self, parquet: pq.ParquetFile, wanted: Numbers | None) -> Iterator[tuple[int, Flags]]:
        for group in range(parquet.num_row_groups):
            span = parquet.metadata.row_group(group).column(0).statistics
            if wanted is not None and not count_between(wanted, span.min, span.max):
                continue
            keys = parquet.read_row_group(group, ["pmid", "load_order"], use_threads=False)
            chosen = ~among(keys["load_order"].to_numpy(), self._superseded)
            if wanted is not None:
                chosen &= among(keys["pmid"].to_numpy(), wanted)
            if chosen.any():
                yield group, chosen

    @functools.cached_property
    def _superseded(self) -> Numbers:
        return read_superseded(self.folder, self._edition).orders


@contextmanager
def open_snapshot(folder: Path) -> Iterator[Snapshot]:
    with ExitStack() as resources:
        yield Snapshot(folder, _checked_manifest(folder), resources)


def create_views(connection: duckdb.DuckDBPyConnection, folder: Path, schema: str) -> None:
    """Show the mirror as it is now in a schema of the connection's own database. No mirror gives empty views."""
    connection.execute(f"CREATE SCHEMA IF NOT EXISTS {quote_name(schema)}")
    _create_views(connection, folder, _checked_manifest(folder).current, schema)


def _field(name: str) -> pa.Field:
    column, _, part = name.partition(".")
    field = SEGMENT_SCHEMA.field(column)
    return field.with_type(pa.list_(pa.struct([field.type.value_type.field(part)]))) if part else field


def _ascending(pmids: Iterable[int]) -> Numbers:
    if isinstance(pmids, np.ndarray):
        return np.unique(pmids)
    return np.unique(np.fromiter((pmid for pmid in pmids if pmid <= _HIGHEST_PMID), np.int64))


def _checked_manifest(folder: Path) -> Manifest:
    manifest = read_manifest(folder)
    for file in manifest.current.stored_files:
        if not stored_path(folder, file).is_file():
            raise broken_mirror(stored_path(folder, file), "is missing")
    return manifest


def _create_views(connection: duckdb.DuckDBPyConnection, folder: Path, edition: Edition, schema: str) -> None:
    def qualified(name: str) -> str:
        return f"{quote_name(schema)}.{quote_name(name)}"

    selects = {CITATIONS.name: _select_citations(folder, edition)}
    selects |= {view.table.name: view.select(qualified(view.parent)) for view in PART_VIEWS}
    tree = folder / MESH_TREE_FILE
    selects[MESH_TREE.name] = f"FROM {parquet_scan([tree])}" if tree.exists() else select_nothing(MESH_TREE.columns)
    for name, select in selects.items():
        connection.execute(f"CREATE OR REPLACE VIEW {qualified(name)} AS {select}")


def _select_citations(folder: Path, edition: Edition) -> str:
    if not edition.segments:
        return select_nothing(CITATIONS.columns)
    segments = parquet_scan(stored_path(folder, segment.file) for segment in edition.segments)
    select = f"SELECT {', '.join(map(quote_name, CITATIONS.column_names))} FROM {segments} AS stored"
    if edition.superseded_file:
        superseded = parquet_scan([stored_path(folder, edition.superseded_file)])
        select += f" ANTI JOIN {superseded} AS superseded USING (load_order)"
    return select
