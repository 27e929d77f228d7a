"""A segment is one Parquet file of records, and of tombstones, which say that a PMID was deleted.

Once written, it never changes. Its companions, in the folder of indexes, are derived from it alone.
"""

import os
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from pubharvest_core.errors import PubharvestError
from pubharvest_core.records.model import STORED_RECORD
from pubharvest_dagster.io.arrow import arrow_file, arrow_schema, gathered

SEGMENTS_FOLDER, INDEXES_FOLDER = "segments", "indexes"
STORED_FILE = re.compile(r"(?P<stem>[0-9a-f]{32})\.(?P<kind>(?:\w+\.)?(?:parquet|arrow))")

# What a row is: a record, a file's DeleteCitation, or the user's `mirror delete`.
RECORD, DELETION, REMOVAL = "record", "deletion", "removal"
SEGMENT_SCHEMA = pa.schema([*arrow_schema(STORED_RECORD), ("load_order", pa.int64()), ("kind", pa.string())])

# A compromise: a whole record costs its row group, while smaller groups take more space and slow every scan.
_GROUP_ROWS = 10_000
_GROUP_BYTES = 48 << 20
BATCH_ROWS = 1_000
_ARROW_MARK, _STREAM_START = b"ARROW1", 8


@dataclass(frozen=True)
class Segment:
    file: str
    rows: int
    records: int  # the other rows are tombstones
    lowest_pmid: int
    highest_pmid: int
    lowest_order: int
    highest_order: int
    # `nlm`, `own` (the user's files and fetched records) or `removal`. Segments of two origins are never merged.
    origin: str


def stored_path(folder: Path, file: str) -> Path:
    return folder / SEGMENTS_FOLDER / file


def index_path(folder: Path, file: str) -> Path:
    return folder / INDEXES_FOLDER / file


def companion_path(folder: Path, segment_file: str, kind: str) -> Path:
    """A file that is derived from one segment. It goes when the segment does, and no manifest lists it."""
    return index_path(folder, segment_file).with_suffix(f".{kind}")


def fresh_name() -> str:
    return f"{uuid.uuid4().hex}.parquet"


@contextmanager
def new_stored_file(folder: Path, part: str = SEGMENTS_FOLDER, name: str = "") -> Iterator[tuple[str, BinaryIO]]:
    """A file under a fresh name. Nothing reads it before a manifest names it, so it needs no draft."""
    path = folder / part / (name or fresh_name())
    try:
        with path.open("xb") as file:
            yield path.name, file
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def write_segment(folder: Path, tables: Iterable[pa.Table], origin: str, name: str = "") -> Segment | None:
    """None if there were no rows."""
    pmids: list[int] = []
    orders: list[int] = []
    rows = records = 0
    with (
        new_stored_file(folder, name=name) as (name, file),
        pq.ParquetWriter(
            file,
            SEGMENT_SCHEMA,
            compression="zstd",
            write_statistics=["pmid", "year", "load_order"],
            store_schema=False,
        ) as writer,
    ):
        for group in gathered(tables, _GROUP_ROWS, _GROUP_BYTES):
            writer.write_table(group)
            rows += len(group)
            records += group["kind"].to_pylist().count(RECORD)
            pmids += _extremes(group["pmid"])
            orders += _extremes(group["load_order"])
            del group  # or it stays in memory while the next one is gathered
    if not rows:
        stored_path(folder, name).unlink()
        return None
    return Segment(name, rows, records, min(pmids), max(pmids), min(orders), max(orders), origin)


@contextmanager
def open_stored(folder: Path, file: str) -> Iterator[pq.ParquetFile]:
    path = stored_path(folder, file)
    if not path.is_file():
        raise broken_mirror(path, "is missing")
    with arrow_file(path) as stream:
        try:
            yield pq.ParquetFile(stream)
        except (pa.ArrowInvalid, OSError) as error:
            if getattr(error, "errno", None):  # an error of the system; Arrow's own errors have no number
                raise
            raise broken_mirror(path, "is damaged") from None


def mapped_batches(path: Path, schema: pa.Schema) -> list[pa.RecordBatch] | None:
    """A companion in Arrow's format, or None if it is missing.

    The file stays mapped for as long as a batch is held, and Windows cannot remove it meanwhile. So hand out copies.
    """
    try:
        with pa.memory_map(str(path)) as file:
            mapped = file.read_buffer()
        if mapped[-len(_ARROW_MARK) :].to_pybytes() != _ARROW_MARK:
            raise broken_index(path, "it is cut short")
        # Read as the stream that it holds, since `open_file` waits for another thread, which is slow on busy cores.
        reader = pa.ipc.open_stream(mapped[_STREAM_START:], options=pa.ipc.IpcReadOptions(use_threads=False))
        if reader.schema != schema:
            raise broken_index(path, "it has other columns")
        return list(reader)
    except FileNotFoundError:
        return None
    except (OSError, pa.ArrowException) as error:
        raise broken_index(path, error) from None


def segment_batches(
    parquet: pq.ParquetFile, columns: Sequence[str] | None = None, rows: int = BATCH_ROWS
) -> Iterator[pa.RecordBatch]:
    """Group by group, or Arrow would read ahead and hold the whole file."""
    for group in range(parquet.num_row_groups):
        yield from parquet.iter_batches(rows, [group], columns, use_threads=False)


def broken_index(path: Path, fault: object) -> PubharvestError:
    return PubharvestError(
        f"The mirror's index file {path} cannot be read ({fault}). Remove it and run `pubharvest mirror index`."
    )


def broken_mirror(path: Path, fault: str) -> PubharvestError:
    return PubharvestError(
        f"The mirror's file {path} {fault}. Restore it from a backup, "
        "or run `pubharvest mirror delete ALL` and load the mirror again."
    )


def _extremes(column: pa.ChunkedArray) -> tuple[int, int]:
    values = column.to_pylist()
    return min(values), max(values)
