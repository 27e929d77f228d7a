"""One source file becomes one segment. This is all that a worker runs, so keep its imports light."""

import hashlib
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.errors import RecordError
from pubharvest_core.records.batches import read_batches
from pubharvest_core.records.pubmed_xml import Batch
from pubharvest_dagster.io.files import replacing
from pubharvest_dagster.io.garbage import paused_garbage_collection
from pubharvest_dagster.mirror.load_order import ROWS_PER_FILE
from pubharvest_dagster.mirror.name_index import NAMES, write_names
from pubharvest_dagster.mirror.papers import PAPERS, papers_writer
from pubharvest_dagster.mirror.segments import (
    DELETION,
    RECORD,
    REMOVAL,
    SEGMENT_SCHEMA,
    Segment,
    companion_path,
    fresh_name,
    write_segment,
)
from pubharvest_dagster.mirror.singles import SINGLES, singles_writer


class RowLabels(NamedTuple):
    """What the rows of one source are marked with."""

    source_file: str
    loaded_at: datetime
    first_order: int
    origin: str


class Conversion(NamedTuple):
    path: Path
    published_md5: str | None
    labels: RowLabels
    mirror_folder: Path


class Converted(NamedTuple):
    segment: Segment | None  # None for a file without records or deletions
    md5: str
    without_pmid: list[str]  # the titles of the citations that were passed over


def convert_file(job: Conversion) -> Converted:
    md5 = md5_of(job.path, job.published_md5)
    titles: list[str] = []
    with job.path.open("rb") as stream:
        return Converted(store_rows(job.mirror_folder, read_batches(stream, titles.append), job.labels), md5, titles)


def md5_of(path: Path, published: str | None = None) -> str:
    """Raises `RecordError` if it is not the published one."""
    with path.open("rb") as file:
        md5 = hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()
    if published not in (None, md5):
        raise RecordError("its MD5 differs from the one in its .md5 file")
    return md5


def store_rows(folder: Path, batches: Iterable[Batch], labels: RowLabels) -> Segment | None:
    """A segment with its companions."""
    name = fresh_name()
    with paused_garbage_collection():
        with (
            replacing(companion_path(folder, name, SINGLES)) as singles,
            replacing(companion_path(folder, name, PAPERS)) as papers,
            singles_writer(singles) as add_singles,
            papers_writer(papers) as add_papers,
        ):

            def copied(rows: pa.RecordBatch) -> pa.Table:
                add_singles(rows)
                add_papers(rows)
                return pa.table(rows)

            segment = write_segment(folder, map(copied, _labelled(batches, labels)), labels.origin, name)
        if segment:
            with replacing(companion_path(folder, name, NAMES)) as draft:
                write_names(folder, segment, draft)
    return segment


def _labelled(batches: Iterable[Batch], labels: RowLabels) -> Iterator[pa.RecordBatch]:
    tombstone = REMOVAL if labels.origin == REMOVAL else DELETION
    stored = 0
    for rows, is_deletion in batches:
        orders = np.arange(len(rows), dtype=np.int64) + labels.first_order + stored
        stored += len(rows)
        if stored > ROWS_PER_FILE:
            raise RecordError(f"it has more than {ROWS_PER_FILE:,} records, and must be split")
        source = (pa.repeat(label, len(rows)) for label in (labels.source_file, labels.loaded_at))
        kinds = pc.if_else(is_deletion, tombstone, RECORD)
        yield pa.record_batch([*rows.columns, *source, orders, kinds], schema=SEGMENT_SCHEMA)
