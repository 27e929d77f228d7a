"""Changing the mirror: one editor at a time writes new files, then publishes them by replacing the manifest."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from pubharvest_dagster.io.arrays import Flags, Numbers, among, ascending_set
from pubharvest_dagster.io.files import replacing
from pubharvest_dagster.io.garbage import paused_garbage_collection
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.mirror.changes import note_change
from pubharvest_dagster.mirror.load_order import order_after
from pubharvest_dagster.mirror.manifest import Edition, read_manifest, write_manifest
from pubharvest_dagster.mirror.name_index import NAMES, write_names
from pubharvest_dagster.mirror.papers import PAPERS, write_papers
from pubharvest_dagster.mirror.segments import (
    SEGMENT_SCHEMA,
    Segment,
    companion_path,
    index_path,
    open_stored,
    segment_batches,
    write_segment,
)
from pubharvest_dagster.mirror.singles import SINGLES, write_singles
from pubharvest_dagster.mirror.superseded import read_keys, read_superseded, resolve, segments_with, write_superseded

# Chooses rows by their PMIDs and load orders.
RowTest = Callable[[Numbers, Numbers], Flags]
# Writes the companion of a segment in a mirror's folder to a path.
CompanionWriter = Callable[[Path, Segment, Path], None]


class Editor:
    """Its methods change `manifest` in memory. Nobody sees that before `publish`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = read_manifest(folder)
        self._note_published()

    def publish(self) -> None:
        edition = self.manifest.current
        if edition is self._edition and edition.stored_files != self._edition_files:
            note_change(self.folder, edition, self._edition_files, ascending_set(self._touched))
        self.manifest.retired |= dict.fromkeys(self._published - self.manifest.stored_files, time.time())
        write_manifest(self.folder, self.manifest)
        self._note_published()

    def _note_published(self) -> None:
        self._published = self.manifest.stored_files
        self._edition, self._edition_files = self.manifest.current, self.manifest.current.stored_files
        self._touched: list[Numbers] = []

    def next_own_order(self) -> int:
        """The `load_order` for a change of the user's own, which comes after all that the mirror has now."""
        edition = self.manifest.current
        latest = max([edition.last_own_order, *(source.order for source in edition.nlm_files.values())])
        edition.last_own_order = order_after(latest)
        return edition.last_own_order

    def add(self, edition: Edition, segments: Sequence[Segment]) -> None:
        if not segments:
            return
        pmids = [read_keys(self.folder, segment)[0] for segment in segments]
        touched = ascending_set(pmids)
        # A baseline file brings only new PMIDs, each once, and then there is nothing to work out.
        is_plain = len(touched) == sum(segment.records for segment in segments) == sum(map(len, pmids))
        is_plain = is_plain and not segments_with(edition.segments, touched)
        edition.segments += segments
        self._touched.append(touched)
        if not is_plain:
            before = read_superseded(self.folder, edition)
            write_superseded(self.folder, edition, resolve(self.folder, edition.segments, before, touched))

    def withdraw(self, edition: Edition, segments: Sequence[Segment], unwanted: RowTest) -> Numbers:
        """Take rows out of these segments, as if they had never been loaded. Returns their PMIDs."""
        touched, orders = [], []
        for segment in list(segments):
            keys = read_keys(self.folder, segment)
            if (chosen := unwanted(*keys)).any():
                touched.append(keys[0][chosen])
                orders.append(keys[1][chosen])
                self.rewrite(edition, [segment], ascending_set(orders[-1:]))
        pmids = ascending_set(touched)
        if touched:
            self._touched.append(pmids)
            before = read_superseded(self.folder, edition)
            before = before.without(among(before.orders, ascending_set(orders)))
            write_superseded(self.folder, edition, resolve(self.folder, edition.segments, before, pmids))
        return pmids

    def rewrite(self, edition: Edition, segments: Sequence[Segment], dropped_orders: Numbers) -> None:
        """Put one segment in the place of several. The caller must then update the list of superseded rows."""

        def kept_rows() -> Iterator[pa.Table]:
            for segment in segments:
                with open_stored(self.folder, segment.file) as parquet:
                    for batch in segment_batches(parquet):
                        kept = batch.filter(~among(batch["load_order"].to_numpy(), dropped_orders))
                        yield pa.Table.from_batches([kept.cast(SEGMENT_SCHEMA)])

        merged = write_segment(self.folder, kept_rows(), segments[0].origin)
        if merged:
            self._write_companion(merged, NAMES, write_names)
            self._write_companion(merged, SINGLES, write_singles)
            self._write_companion(merged, PAPERS, write_papers)
        edition.segments = [segment for segment in edition.segments if segment not in segments]
        edition.segments += [merged] if merged else []

    def complete_indexes(self, progress: Progress) -> None:
        """Write whatever index files are lacking."""
        self.complete_names(progress)
        self.write_companions(SINGLES, write_singles, progress)
        self.write_companions(PAPERS, write_papers, progress)

    def complete_names(self, progress: Progress) -> None:
        for edition in self.manifest.editions:
            edition.merged_indexes = [
                merged for merged in edition.merged_indexes if index_path(self.folder, merged.file).exists()
            ]
        self.write_companions(NAMES, write_names, progress, but_for=self.manifest.merged_segments)

    def write_companions(
        self, kind: str, write: CompanionWriter, progress: Progress, but_for: Collection[str] = ()
    ) -> None:
        """Have `write` make the companion of each segment that lacks one. Each appears whole or not at all."""
        segments = [one for edition in self.manifest.editions for one in edition.segments if one.file not in but_for]
        for done, segment in enumerate(segments, start=1):
            self._write_companion(segment, kind, write)
            progress(f"Writing the {kind.partition('.')[0]}", done, len(segments))

    def _write_companion(self, segment: Segment, kind: str, write: CompanionWriter) -> None:
        if not (path := companion_path(self.folder, segment.file, kind)).exists():
            with replacing(path) as draft, paused_garbage_collection():
                write(self.folder, segment, draft)

    def current_pmids(self, edition: Edition, pmids: Numbers) -> Numbers:
        """Those of the (ascending) PMIDs that have a current record."""
        superseded = read_superseded(self.folder, edition).orders
        keys = (read_keys(self.folder, segment) for segment in segments_with(edition.segments, pmids))
        return ascending_set(found[among(found, pmids) & ~among(orders, superseded)] for found, orders in keys)
