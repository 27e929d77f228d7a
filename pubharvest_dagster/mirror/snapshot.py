"""Reading the mirror. A snapshot takes no lock, and goes on showing the same records while a load publishes more."""

import functools
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pubharvest_core.attribution.papers import PAPER, PAPER_FIELDS
from pubharvest_core.schema import quote_name
from pubharvest_dagster.io.arrays import Flags, Numbers, among, ascending_set, between, count_between
from pubharvest_dagster.io.sql import select_nothing
from pubharvest_dagster.mirror.changes import state_of, touched_since, tree_stamp
from pubharvest_dagster.mirror.lines import from_lines
from pubharvest_dagster.mirror.manifest import FORMAT, Edition, Manifest, read_manifest
from pubharvest_dagster.mirror.mesh_tree import MESH_TREE, MESH_TREE_FILE
from pubharvest_dagster.mirror.name_index import read_names
from pubharvest_dagster.mirror.papers import PAPERS, as_papers, read_papers
from pubharvest_dagster.mirror.segments import (
    BATCH_ROWS,
    SEGMENT_SCHEMA,
    Segment,
    broken_mirror,
    companion_path,
    open_stored,
    stored_path,
)
from pubharvest_dagster.mirror.singles import SINGLES, read_singles
from pubharvest_dagster.mirror.superseded import read_superseded
from pubharvest_dagster.mirror.tables import CITATIONS, PART_VIEWS

if TYPE_CHECKING:  # DuckDB is imported at first use, since workers that read names and papers do without it
    from pubharvest_dagster.io.connections import Connection

_HIGHEST_PMID = np.iinfo(np.int64).max
# Where only a few small columns are wanted, a single takes as long to read as this many of a segment's rows.
_NARROW_ROWS_PER_SINGLE = 500
_SINGLES_PER_OPENING = 20  # and this many as long as opening the segment
# All of an edition that reading needs.
_READ_FIELDS = {"segments", "superseded_file", "superseded_rows", "merged_indexes", "changes"}

NO_INDEX = (
    "The mirror lacks some of its indexes, so searches and harvests are slow. "
    "`pubharvest mirror index` adds them, with no download."
)


class SnapshotHandle(NamedTuple):
    """Lets another process see what a snapshot does, whatever has been published since."""

    folder: Path
    format: int
    edition: bytes  # compressed JSON
    gaps: tuple[str, ...]
    tree: str

    @contextmanager
    def open(self) -> Iterator["Snapshot"]:
        edition = Edition.model_validate_json(zlib.decompress(self.edition))
        with ExitStack() as resources:
            yield Snapshot(self.folder, self.format, edition, list(self.gaps), self.tree, resources)


class Snapshot:
    def __init__(
        self, folder: Path, stored_format: int, edition: Edition, gaps: list[str], tree: str, resources: ExitStack
    ) -> None:
        self.folder = folder
        self.format = stored_format  # an earlier one than ours, until the mirror is next changed
        self.has_index = stored_format >= FORMAT
        self.record_count = edition.records
        self.gaps = gaps
        self.is_empty = not self.record_count
        self._edition = edition
        self._resources = resources
        self._has_views = False
        self._tree = tree

    @functools.cached_property
    def handle(self) -> SnapshotHandle:
        edition = zlib.compress(self._edition.model_dump_json(include=_READ_FIELDS).encode())
        return SnapshotHandle(self.folder.absolute(), self.format, edition, tuple(self.gaps), self._tree)

    @functools.cached_property
    def bare_connection(self) -> "Connection":
        """In memory. It has no views before `show_views`, which takes a while in a mirror of many files."""
        from pubharvest_dagster.io.connections import memory_connection

        return self._resources.enter_context(memory_connection())

    def show_views(self) -> None:
        if not self._has_views:
            _create_views(self.bare_connection, self.folder, self._edition, "main")
            self._has_views = True

    @property
    def connection(self) -> "Connection":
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

    def papers(self, pmids: Iterable[int]) -> pa.Table:
        """What attribution reads of the current records of these PMIDs, as `PAPER`, by ascending PMID."""
        batches: list[pa.RecordBatch] = []
        for segment, wanted in self._holders(_ascending(pmids)):
            found = read_papers(companion_path(self.folder, segment.file, PAPERS), wanted, self._superseded)
            if found is None:
                records = list(self._segment_records(segment, wanted, list(PAPER_FIELDS)))
                found = as_papers(pa.Table.from_batches(records)).to_batches() if records else []
            batches += found
        papers = pa.Table.from_batches(batches, PAPER).combine_chunks()
        # Those of the baseline come in order, and sorting would copy them all.
        return papers.sort_by("pmid") if (np.diff(papers["pmid"].to_numpy()) < 0).any() else papers

    def records(self, pmids: Iterable[int] | None, columns: Sequence[str] | None = None) -> Iterator[pa.RecordBatch]:
        """The current records of these PMIDs, or of all, in small batches and in no set order.

        Chosen records come from the singles, unless a few small columns are wanted of much of a segment.
        A column such as `references.pmid` gives that list with only one field in each item.
        """
        names = list(columns or CITATIONS.column_names)
        if pmids is None:
            for segment in self._edition.segments:
                yield from self._segment_records(segment, None, names)
            return
        held: list[bytes] = []
        for segment, wanted in self._holders(_ascending(pmids)):
            few = _SINGLES_PER_OPENING + segment.rows // _NARROW_ROWS_PER_SINGLE
            path = companion_path(self.folder, segment.file, SINGLES)
            if (lines := read_singles(path, wanted, segment.rows if "authors" in names else few)) is None:
                yield from self._segment_records(segment, wanted, names)
            for line in lines or ():
                held.append(line)
                if len(held) == BATCH_ROWS:
                    yield from self._current_singles(held, names)
                    held = []
        yield from self._current_singles(held, names)

    def _holders(self, pmids: Numbers) -> Iterator[tuple[Segment, Numbers]]:
        """Each segment that may hold some of the (ascending) PMIDs, with those."""
        for segment in self._edition.segments:
            if len(wanted := between(pmids, segment.lowest_pmid, segment.highest_pmid)):
                yield segment, wanted

    def _current_singles(self, lines: list[bytes], names: list[str]) -> Iterator[pa.RecordBatch]:
        if lines:
            wanted = pa.schema(map(_field, [*names, "load_order"]))
            rows = from_lines(pa.array(lines, pa.binary()), SEGMENT_SCHEMA, wanted)
            is_superseded = among(rows.columns[-1].to_numpy(), self._superseded)
            if not is_superseded.all():
                yield (rows.filter(~is_superseded) if is_superseded.any() else rows).select(range(len(names)))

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
    manifest = _checked_manifest(folder)
    with ExitStack() as resources:
        yield Snapshot(folder, manifest.format, manifest.current, manifest.current.gaps, tree_stamp(folder), resources)


def create_views(connection: "Connection", folder: Path, schema: str) -> None:
    """Show the mirror as it is now in a schema of the connection's own database. No mirror gives empty views."""
    connection.execute(f"CREATE SCHEMA IF NOT EXISTS {quote_name(schema)}")
    _create_views(connection, folder, _checked_manifest(folder).current, schema)


def _field(name: str) -> pa.Field:
    column, _, part = name.partition(".")
    field = SEGMENT_SCHEMA.field(column)
    return field.with_type(pa.list_(pa.struct([field.type.value_type.field(part)]))) if part else field


def _ascending(pmids: Iterable[int]) -> Numbers:
    if isinstance(pmids, np.ndarray):
        return ascending_set([pmids])
    return ascending_set([np.fromiter((pmid for pmid in pmids if pmid <= _HIGHEST_PMID), np.int64)])


def _checked_manifest(folder: Path) -> Manifest:
    manifest = read_manifest(folder)
    for file in manifest.current.stored_files:
        if not stored_path(folder, file).is_file():
            raise broken_mirror(stored_path(folder, file), "is missing")
    return manifest


def _create_views(connection: "Connection", folder: Path, edition: Edition, schema: str) -> None:
    from pubharvest_dagster.io.connections import parquet_scan

    def qualified(name: str) -> str:
        return f"{quote_name(schema)}.{quote_name(name)}"

    selects = {CITATIONS.name: _select_citations(folder, edition)}
    selects |= {view.table.name: view.select(qualified(view.parent)) for view in PART_VIEWS}
    tree = folder / MESH_TREE_FILE
    selects[MESH_TREE.name] = f"FROM {parquet_scan([tree])}" if tree.exists() else select_nothing(MESH_TREE.columns)
    for name, select in selects.items():
        connection.execute(f"CREATE OR REPLACE VIEW {qualified(name)} AS {select}")


def _select_citations(folder: Path, edition: Edition) -> str:
    from pubharvest_dagster.io.connections import parquet_scan

    if not edition.segments:
        return select_nothing(CITATIONS.columns)
    segments = parquet_scan(stored_path(folder, segment.file) for segment in edition.segments)
    select = f"SELECT {', '.join(map(quote_name, CITATIONS.column_names))} FROM {segments} AS stored"
    if edition.superseded_file:
        superseded = parquet_scan([stored_path(folder, edition.superseded_file)])
        select += f" ANTI JOIN {superseded} AS superseded USING (load_order)"
    return select
