"""`mirror delete`. A removal is stored as a row of its own kind, so that it can be taken back."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from pubharvest_core.records.batches import batches_of
from pubharvest_core.records.model import Deletion
from pubharvest_dagster.io.arrays import among, ascending_set
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.progress import no_progress
from pubharvest_dagster.mirror.editing import editing
from pubharvest_dagster.mirror.editor import Editor
from pubharvest_dagster.mirror.load.compaction import compact
from pubharvest_dagster.mirror.load.conversion import RowLabels, store_rows
from pubharvest_dagster.mirror.load_order import ROWS_PER_FILE
from pubharvest_dagster.mirror.manifest import Manifest, write_manifest
from pubharvest_dagster.mirror.segments import REMOVAL
from pubharvest_dagster.mirror.superseded import read_keys, segments_with


def delete_records(folder: Path, pmids: Iterable[int]) -> list[int]:
    """Returns the PMIDs that were there to delete."""
    with editing(folder) as editor:
        edition = editor.manifest.current
        present: list[int] = editor.current_pmids(edition, ascending_set([np.fromiter(pmids, np.int64)])).tolist()
        for start in range(0, len(present), ROWS_PER_FILE):
            edition.last_edit_order = editor.next_own_order()
            labels = RowLabels("", utc_now(), edition.last_edit_order, REMOVAL)
            segment = store_rows(folder, batches_of(map(Deletion, present[start : start + ROWS_PER_FILE])), labels)
            editor.add(edition, [segment] if segment else [])
        editor.publish()
        compact(editor, no_progress)
    return present


def delete_all(folder: Path) -> int:
    """Returns how many records there were. Their space is freed at once; the MeSH tree stays."""
    with editing(folder, upgrade=False) as editor:  # this is also the way out of a mirror too damaged to upgrade
        write_manifest(folder, Manifest())
        return editor.manifest.current.records


def take_back_removals(editor: Editor, file_names: Sequence[str]) -> None:
    """Bring back the deleted records of these files of NLM's, each as NLM's latest file has it."""
    edition = editor.manifest.current
    removals = [segment for segment in edition.segments if segment.origin == REMOVAL]
    sources = [source for source in map(edition.loaded_copy, file_names) if source]
    if not removals or not sources:
        return
    removed = ascending_set(read_keys(editor.folder, segment)[0] for segment in removals)
    starts = np.sort([source.order for source in sources])
    keys = (read_keys(editor.folder, segment) for segment in segments_with(edition.segments, removed))
    restored = ascending_set(
        pmids[among(pmids, removed) & among(orders - orders % ROWS_PER_FILE, starts)] for pmids, orders in keys
    )
    editor.withdraw(edition, removals, lambda pmids, _: among(pmids, restored))
    editor.publish()
