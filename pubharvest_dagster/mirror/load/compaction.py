"""Keeps queries as fast after a year of updates as on the first day, by dropping obsolete rows and merging files."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pubharvest_dagster.io.arrays import Numbers, among, count_between
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.mirror.editing import editing
from pubharvest_dagster.mirror.editor import Editor
from pubharvest_dagster.mirror.load_order import ROWS_PER_FILE
from pubharvest_dagster.mirror.manifest import Edition
from pubharvest_dagster.mirror.name_index import NAMES, merge_names
from pubharvest_dagster.mirror.segments import INDEXES_FOLDER, Segment, companion_path, index_path, new_stored_file
from pubharvest_dagster.mirror.superseded import read_keys, read_superseded, write_superseded

WASTED_SHARE = 0.2
LEAST_WASTED_ROWS = 100
SMALL_SEGMENT_ROWS = 5_000
MOST_SMALL_SEGMENTS = 16
_MERGED_ROWS = 30_000
MOST_INDEX_FILES = 8
# A merge holds a row group of each file, and has them all open.
_INDEX_FILES_AT_ONCE = 100


def index_mirror(folder: Path, progress: Progress) -> None:
    """`mirror index`: upgrade the mirror if need be, and write whatever index files it lacks."""
    with editing(folder) as editor:
        editor.complete_indexes(progress)
        editor.publish()
        _merge_indexes(editor, progress)


def compact(editor: Editor, progress: Progress) -> None:
    """Each merge is published by itself, so an interruption loses little and little extra space is needed."""
    _merge_segments(editor, progress)
    _merge_indexes(editor, progress)


def _merge_indexes(editor: Editor, progress: Progress) -> None:
    folder, edition = editor.folder, editor.manifest.current
    live = {segment.file for segment in edition.segments}
    total = len(_index_files(editor))
    while len(files := _index_files(editor)) > MOST_INDEX_FILES:
        progress("Merging the index", total - len(files), total)
        chosen = _smallest({path: path.stat().st_size for path in files})
        with new_stored_file(folder, INDEXES_FOLDER) as (_, file):
            merged = merge_names([(path, files[path]) for path in chosen], live, file)
        kept = [other for other in edition.merged_indexes if index_path(folder, other.file) not in chosen]
        edition.merged_indexes = [*kept, merged]
        editor.publish()


def _index_files(editor: Editor) -> dict[Path, list[str]]:
    """The files that a search for a name opens, each with the segments that it covers."""
    edition, merged = editor.manifest.current, editor.manifest.merged_segments
    unmerged = [segment.file for segment in edition.segments if segment.file not in merged]
    files = {index_path(editor.folder, index.file): index.segments for index in edition.merged_indexes}
    files |= {companion_path(editor.folder, file, NAMES): [file] for file in unmerged}
    return {path: segments for path, segments in files.items() if path.exists()}


def _smallest(sizes: dict[Path, int]) -> list[Path]:
    """The files to merge next. A large one is left alone until the smaller ones together are half its size."""
    first, second, *rest = sorted(sizes, key=sizes.__getitem__)[:_INDEX_FILES_AT_ONCE]
    chosen = [first, second]
    for path in rest:
        if sizes[path] <= 2 * sum(map(sizes.__getitem__, chosen)):
            chosen.append(path)
    return chosen


def _merge_segments(editor: Editor, progress: Progress) -> None:
    edition = editor.manifest.current
    superseded = read_superseded(editor.folder, edition)
    obsolete = superseded.orders[superseded.obsolete]
    merges = []
    for origin in sorted({segment.origin for segment in edition.segments}):
        segments = [segment for segment in edition.segments if segment.origin == origin]
        useful = {segment: segment.rows - _obsolete_rows(editor, segment, obsolete) for segment in segments}
        chosen = {segment for segment in segments if segment.rows - useful[segment] >= _enough_waste(segment)}
        small = {segment for segment in segments if segment.rows < SMALL_SEGMENT_ROWS}
        if len(small) > MOST_SMALL_SEGMENTS:
            chosen |= small
        merges += list(_packed({segment: useful[segment] for segment in chosen}))
    for done, merge in enumerate(merges):
        progress("Compacting", done, len(merges))
        keys = [read_keys(editor.folder, segment) for segment in merge]
        pmids, orders = (np.concatenate(column) for column in zip(*keys, strict=True))
        dropped = among(orders, obsolete)
        editor.rewrite(edition, merge, obsolete)
        _note_dropped(edition, pmids[dropped], orders[dropped])
        superseded = superseded.without(among(superseded.orders, np.sort(orders[dropped])))
        write_superseded(editor.folder, edition, superseded)
        editor.publish()


def _enough_waste(segment: Segment) -> float:
    return max(LEAST_WASTED_ROWS, segment.rows * WASTED_SHARE)


def _note_dropped(edition: Edition, pmids: Numbers, orders: Numbers) -> None:
    starts = orders - orders % ROWS_PER_FILE
    for source in edition.nlm_files.values():
        if span := pmids[starts == source.order].tolist():
            span += source.compacted_pmids or ()
            source.compacted_pmids = min(span), max(span)


def _obsolete_rows(editor: Editor, segment: Segment, obsolete: Numbers) -> int:
    """An upper bound, or the exact number if that bound is high enough to make the segment worth rewriting."""
    at_most = count_between(obsolete, segment.lowest_order, segment.highest_order)
    if at_most < _enough_waste(segment):
        return at_most
    return int(among(read_keys(editor.folder, segment)[1], obsolete).sum())


def _packed(useful_rows: dict[Segment, int]) -> Iterator[list[Segment]]:
    """Groups of segments to merge. They are neighbours by PMID, so that a lookup can still skip most segments."""
    segments = sorted(useful_rows, key=lambda segment: (segment.lowest_pmid, segment.lowest_order))
    merge: list[Segment] = []
    rows = 0
    for segment in segments:
        if merge and rows + useful_rows[segment] > _MERGED_ROWS:
            yield merge
            merge, rows = [], 0
        merge.append(segment)
        rows += useful_rows[segment]
    if merge:
        yield merge
