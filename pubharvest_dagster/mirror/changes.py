"""Which PMIDs each recent change to the mirror touched, so that a refresh need look at no others."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from pubharvest_dagster.io.arrays import Numbers, ascending_set
from pubharvest_dagster.io.arrow import arrow_file
from pubharvest_dagster.mirror.manifest import Edition, MirrorChange
from pubharvest_dagster.mirror.mesh_tree import MESH_TREE_FILE
from pubharvest_dagster.mirror.segments import INDEXES_FOLDER, index_path, new_stored_file

# Beyond these, searching anew is as quick.
_MOST_CHANGES = 400
_MOST_PMIDS = 2_000_000


def tree_stamp(folder: Path) -> str:
    tree = folder / MESH_TREE_FILE
    return str(tree.stat().st_mtime_ns) if tree.exists() else ""


def state_of(stored_files: Sequence[str], tree: str) -> str:
    return hashlib.sha256(" ".join([*stored_files, tree]).encode()).hexdigest()[:16]


def note_change(folder: Path, edition: Edition, files_before: Sequence[str], touched: Numbers) -> None:
    if edition.changes is None:
        # The state before may have been searched by an earlier release, to which a query meant something else.
        edition.changes = []
        return
    with new_stored_file(folder, INDEXES_FOLDER) as (name, file):
        options = {"use_dictionary": False, "column_encoding": "DELTA_BINARY_PACKED", "write_page_checksum": True}
        pq.write_table(pa.table({"pmid": touched}), file, **options)
    tree = tree_stamp(folder)
    changes = edition.changes
    changes.append(MirrorChange(state_before=state_of(files_before, tree), tree=tree, file=name, pmids=len(touched)))
    while len(changes) > _MOST_CHANGES or sum(change.pmids for change in changes) > _MOST_PMIDS:
        del changes[0]


def touched_since(folder: Path, edition: Edition, tree: str, state: str) -> Numbers | None:
    """The PMIDs whose current record may have come, gone or changed. None if that is not known."""
    if edition.changes is None:
        return None
    states = [change.state_before if change.tree == tree else None for change in edition.changes]
    states.append(state_of(edition.stored_files, tree))
    if state not in states:
        return None
    try:
        return ascending_set(_pmids(index_path(folder, one.file)) for one in edition.changes[states.index(state) :])
    except (OSError, pa.ArrowInvalid):
        return None


def _pmids(path: Path) -> Numbers:
    with arrow_file(path) as file:
        pmids: Numbers = pq.ParquetFile(file, page_checksum_verification=True).read()["pmid"].to_numpy()
    return pmids
