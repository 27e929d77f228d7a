"""A segment's singles: a second copy of its rows, from which one whole record can be had alone.

Parquet unpacks thousands of neighbours to give one record, and a career is spread over the whole mirror. So the singles
are stored by row, as `lines`, a few to a compressed block. The blocks lie in an Arrow file that is mapped into memory,
so only those that are wanted are read from disk.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from isal.isal_zlib import crc32

from pubharvest_dagster.io.arrays import Numbers, among
from pubharvest_dagster.mirror.lines import to_lines
from pubharvest_dagster.mirror.segments import Segment, broken_index, mapped_batches, open_stored, segment_batches

SINGLES = "singles.arrow"

# Fewer compress worse, and more take longer to unpack for one.
_BLOCK_RECORDS = 32
_BYTES_AT_ONCE = 16 << 20
_BLOCKS = pa.schema(
    [
        *[("pmids", pa.list_(pa.int64())), ("lengths", pa.list_(pa.int32()))],
        *[("checksum", pa.uint32()), ("lines", pa.large_binary())],
    ]
)
_CODEC = pa.Codec("zstd", 3)


@contextmanager
def singles_writer(path: Path) -> Iterator[Callable[[pa.RecordBatch], None]]:
    """What it yields takes the segment's rows."""
    blocks: list[tuple[Numbers, Numbers, int, bytes]] = []
    with path.open("wb") as file, pa.ipc.new_file(file, _BLOCKS) as writer:

        def flush() -> None:
            writer.write_batch(pa.RecordBatch.from_struct_array(pa.array(blocks, pa.struct(_BLOCKS))))
            blocks.clear()

        def add(rows: pa.RecordBatch) -> None:
            lines, pmids = to_lines(rows), rows["pmid"].to_numpy()
            lengths = pc.binary_length(lines).to_numpy()
            edges = np.append(np.arange(0, len(rows), _BLOCK_RECORDS), len(rows))
            for start, end, text in zip(
                edges, edges[1:], pc.binary_join(pa.ListArray.from_arrays(edges, lines), b""), strict=False
            ):
                packed = _CODEC.compress(text.as_buffer(), asbytes=True)
                blocks.append((pmids[start:end], lengths[start:end], crc32(packed), packed))
            if sum(len(block[-1]) for block in blocks) >= _BYTES_AT_ONCE:
                flush()

        yield add
        if blocks:
            flush()


def write_singles(folder: Path, segment: Segment, path: Path) -> None:
    """For a segment that is stored already. A load writes the singles as it goes, which is quicker."""
    with singles_writer(path) as add, open_stored(folder, segment.file) as parquet:
        for batch in segment_batches(parquet):
            add(batch)


def read_singles(path: Path, pmids: Numbers, most: int) -> Iterator[bytes] | None:
    """The lines of these PMIDs (ascending). None if there are more than `most`, or the segment has no singles."""
    if (batches := mapped_batches(path, _BLOCKS)) is None:
        return None
    rows = [np.flatnonzero(among(blocks["pmids"].values.to_numpy(), pmids)) for blocks in batches]
    if sum(map(len, rows)) > most:
        return None
    return (line for blocks, own in zip(batches, rows, strict=True) for line in _unpacked(path, blocks, own))


def _unpacked(path: Path, blocks: pa.RecordBatch, rows: Numbers) -> Iterator[bytes]:
    firsts, checksums, packed = blocks["lengths"].offsets.to_numpy(), blocks["checksum"].to_numpy(), blocks["lines"]
    # Where each line would begin, were all the blocks unpacked in a row.
    starts = np.append(0, blocks["lengths"].values.to_numpy().cumsum())
    numbers = firsts.searchsorted(rows, "right") - 1
    origins = starts[firsts[numbers]]
    spans = numbers, starts[firsts[numbers + 1]] - origins, starts[rows] - origins, starts[rows + 1] - origins
    unpacked, text = -1, memoryview(b"")
    for number, size, start, end in zip(*(span.tolist() for span in spans), strict=True):
        if number != unpacked:
            block = packed[number].as_buffer()
            if crc32(block) != checksums[number]:
                raise broken_index(path, "its checksum differs")
            try:
                unpacked, text = number, memoryview(_CODEC.decompress(block, size, asbytes=True))
            except (OSError, ValueError) as error:
                raise broken_index(path, error) from None
        yield bytes(text[start:end])
