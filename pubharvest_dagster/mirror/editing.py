"""The right to change the mirror: the lock, the upgrade that comes first, and the sweep before and after."""

import functools
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from pubharvest_dagster.io.files import exclusive
from pubharvest_dagster.io.migrations import migrate
from pubharvest_dagster.mirror import migrations
from pubharvest_dagster.mirror.editor import Editor
from pubharvest_dagster.mirror.manifest import MANIFEST_FILE, read_manifest, write_manifest
from pubharvest_dagster.mirror.name_index import NAMES
from pubharvest_dagster.mirror.segments import (
    INDEXES_FOLDER,
    SEGMENTS_FOLDER,
    STORED_FILE,
)

# How long a replaced file is kept for a reader that began before it was replaced.
GRACE_SECONDS = 24 * 3600
# The companion that format 2 had in place of the singles.
_BRIEFS = "briefs.arrow"


@contextmanager
def editing(folder: Path, *, upgrade: bool = True) -> Iterator[Editor]:
    for part in (SEGMENTS_FOLDER, INDEXES_FOLDER):
        (folder / part).mkdir(parents=True, exist_ok=True)
    with exclusive(folder / "mirror.lock", "another change to the mirror"):
        if not (folder / MANIFEST_FILE).exists():
            # Before any segment, so that segments without a manifest always mean that it was lost.
            write_manifest(folder, read_manifest(folder))
        _sweep(folder)
        try:
            if upgrade:
                step = functools.partial(_migration_step, folder)
                migrate(folder, migrations.MIGRATIONS, lambda: read_manifest(folder).format, step)
            yield Editor(folder)
        finally:
            with suppress(OSError):
                _sweep(folder)


@contextmanager
def _migration_step(folder: Path, new_format: int) -> Iterator[Editor]:
    editor = Editor(folder)
    try:
        yield editor
    except duckdb.IOException as error:  # such as a full disk
        raise OSError(error) from error
    editor.manifest.format = new_format
    editor.publish()


def _sweep(folder: Path) -> None:
    """Remove what a failed or killed change left behind, and replaced files that no reader can still need."""
    manifest = read_manifest(folder)
    in_grace = {file: since for file, since in manifest.retired.items() if time.time() - since < GRACE_SECONDS}
    needed = manifest.stored_files | in_grace.keys()
    merged = manifest.merged_segments

    def is_needed(name: str) -> bool:
        if not (parts := STORED_FILE.fullmatch(name)):
            return not (name.startswith(".") and name.endswith(".tmp"))
        if parts["kind"] == _BRIEFS:
            return manifest.format < 3
        owner = f"{parts['stem']}.parquet"
        return owner in needed and not (parts["kind"] == NAMES and owner in merged)

    stored = [path for part in (SEGMENTS_FOLDER, INDEXES_FOLDER) for path in (folder / part).iterdir()]
    for path in [*(path for path in stored if not is_needed(path.name)), *folder.glob(f".{MANIFEST_FILE}.*.tmp")]:
        with suppress(PermissionError):  # Windows, while a reader has it open; the next sweep will get it
            path.unlink(missing_ok=True)
    if in_grace != manifest.retired:
        manifest.retired = in_grace
        write_manifest(folder, manifest)
