"""Arrow tables on their way to DuckDB and Parquet."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

import pyarrow as pa

from pubharvest_core.arrow import arrow_schema, from_arrow, to_arrow
from pubharvest_core.records.model import STORED_RECORD, Record

__all__ = ["arrow_file", "arrow_schema", "from_arrow", "gathered", "records_to_arrow", "to_arrow"]


def records_to_arrow(records: Sequence[Record], source_file: str, loaded_at: datetime) -> pa.Table:
    """A batch with the columns `STORED_RECORD`."""
    return to_arrow([(*record, source_file, loaded_at) for record in records], STORED_RECORD)


def arrow_file(path: Path) -> pa.OSFile:
    """A file for Arrow to read. Never give it one of Python's.

    Arrow's threads may free what they read after the call has returned. For Python's bytes they need the interpreter,
    and if that is shutting down, the process aborts or hangs.
    """
    return pa.OSFile(os.fsencode(path))


def gathered(parts: Iterable[pa.Table | pa.RecordBatch], rows: int, size: float = math.inf) -> Iterator[pa.Table]:
    """The parts, put together until they have this many rows or bytes."""
    held: list[pa.Table] = []
    held_rows = held_size = 0
    for part in parts:
        held.append(part if isinstance(part, pa.Table) else pa.Table.from_batches([part]))
        held_rows += len(part)
        held_size += part.nbytes
        if held_rows >= rows or held_size >= size:
            yield pa.concat_tables(held)
            held, held_rows, held_size = [], 0, 0
    if held_rows:
        yield pa.concat_tables(held)
