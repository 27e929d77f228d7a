"""The index of names: who is named in which stored row, in Parquet files that are sorted by surname.

Each segment is written with a file of its own. So that a search need not open thousands, `compaction` merges those into
a few large ones, which the manifest lists. No file is ever corrected: a reader passes over the entries of segments that
are gone, and of rows that are superseded.
"""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pubharvest_core.query.probes import plain
from pubharvest_dagster.io.arrays import Numbers, among
from pubharvest_dagster.io.arrow import arrow_file, gathered
from pubharvest_dagster.mirror.manifest import Edition, MergedIndex
from pubharvest_dagster.mirror.segments import (
    Segment,
    broken_index,
    companion_path,
    index_path,
    open_stored,
    segment_batches,
)

NAMES = "names.parquet"

# The search fields that the index answers. An entry's `fields` has the bit of each one that it belongs to.
FIELD_BITS = {"au": 1, "1au": 2, "lastau": 4, "ir": 8, "ed": 16, "ps": 32, "auid": 64}
_PEOPLE = {"au": "authors", "ir": "investigators", "ed": "editors", "ps": "subjects"}
# `key` followed by `detail` is the value that `search.fields` compares. `segment` is a place in `MergedIndex.segments`.
ENTRY = pa.schema(
    [
        *[("key", pa.string()), ("detail", pa.string()), ("fields", pa.uint8())],
        *[("pmid", pa.int64()), ("load_order", pa.int64()), ("segment", pa.int32())],
    ]
)
_GROUP_ENTRIES = 8_192
_RECORDS_AT_ONCE = 10_000
_ENTRIES_SORTED = _ENTRIES_AT_ONCE = 500_000


def write_names(folder: Path, segment: Segment, path: Path) -> None:
    with path.open("wb") as file, _writer(file) as writer:
        # A very large segment is sorted in stretches, which costs a search one row group for each.
        for entries in _gathered(_entries_of(folder, segment), _ENTRIES_SORTED):
            writer.write_table(entries.sort_by("key"), _GROUP_ENTRIES)


def read_names(
    folder: Path, edition: Edition, superseded: Numbers, field: str, keys: Sequence[str]
) -> Iterator[pa.Table]:
    """The current records' entries in one field: at least those whose key is among `keys`, where `smit*` is a stem."""
    unmerged = {segment.file: segment for segment in edition.segments}
    wanted = _WantedKeys(keys)

    def current(entries: pa.Table) -> pa.Table:
        is_in_field = entries["fields"].to_numpy() & FIELD_BITS[field] > 0
        return entries.filter(is_in_field & ~among(entries["load_order"].to_numpy(), superseded))

    def found() -> Iterator[pa.Table]:
        for merged in edition.merged_indexes:
            if index := _opened(index_path(folder, merged.file)):
                is_live = np.array([unmerged.pop(file, None) is not None for file in merged.segments])
                for entries in wanted.entries_in(*index):
                    yield current(entries.filter(is_live[entries["segment"].to_numpy()]))
        for segment in unmerged.values():
            # It may have been merged since this reader began.
            index = _opened(companion_path(folder, segment.file, NAMES))
            yield from map(current, wanted.entries_in(*index) if index else _entries_of(folder, segment))

    return _gathered(found(), _ENTRIES_AT_ONCE)


def merge_names(sources: Sequence[tuple[Path, Sequence[str]]], live: set[str], file: BinaryIO) -> MergedIndex:
    """Each source is a file and the segments that it covers. Only the `live` segments' entries are kept."""
    segments = [name for _, names in sources for name in names if name in live]
    places = {name: place for place, name in enumerate(segments)}
    runs = [run for path, names in sources for run in _runs(path, np.array([places.get(name, -1) for name in names]))]
    count = 0
    with _writer(file) as writer:
        for entries in _gathered(_in_order(runs), 8 * _GROUP_ENTRIES):
            writer.write_table(entries, _GROUP_ENTRIES)
            count += len(entries)
    return MergedIndex(file=Path(file.name).name, segments=segments, entries=count)


def _entries_of(folder: Path, segment: Segment) -> Iterator[pa.Table]:
    with open_stored(folder, segment.file) as parquet:
        for records in segment_batches(parquet, ["pmid", "load_order", *_PEOPLE.values()], _RECORDS_AT_ONCE):
            for field, column in _PEOPLE.items():
                yield from _entries(records, field, records[column])


def _entries(records: pa.RecordBatch, field: str, lists: pa.ListArray) -> Iterator[pa.Table]:
    people, rows = lists.flatten(), pc.list_parent_indices(lists).to_numpy()

    def table(rows: Numbers, keys: pa.Array, details: pa.Array, bits: Numbers) -> pa.Table:
        owners = [records["pmid"].take(rows), records["load_order"].take(rows)]
        return pa.table([keys, details, bits.astype(np.uint8), *owners, np.zeros(len(rows), np.int32)], schema=ENTRY)

    if field in ("au", "ir"):
        orcids = people.field("orcid")
        keys = pc.utf8_lower(pc.replace_substring(orcids.drop_null(), "-", ""))
        having = rows[orcids.is_valid().to_numpy(zero_copy_only=False)]
        yield table(having, keys, pa.repeat("", len(keys)), np.full(len(keys), FIELD_BITS["auid"]))

    is_person = pc.and_(people.field("valid"), people.field("last_name").is_valid()).fill_null(False)
    rows = rows[is_person.to_numpy(zero_copy_only=False)]
    surname, initials, forenames, suffix = (
        _plain(people.field(part).filter(is_person)) for part in ("last_name", "initials", "fore_name", "suffix")
    )
    parts = (pc.replace_substring(initials, " ", ""), forenames)
    suffixed = (pc.utf8_trim(pc.binary_join_element_wise(part, suffix, " "), " ") for part in parts)
    bits = np.full(len(rows), FIELD_BITS[field])
    if field == "au":
        bits[np.diff(rows, prepend=-1) != 0] |= FIELD_BITS["1au"]
        bits[np.diff(rows, append=-1) != 0] |= FIELD_BITS["lastau"]
    yield table(rows, surname, pc.binary_join_element_wise("", *suffixed, "|"), bits)


def _plain(texts: pa.Array) -> pa.Array:
    """Arrow does the many that need only lower case."""
    texts = texts.fill_null("")
    is_hard = pc.invert(pc.match_substring_regex(texts, "^(?:[A-Za-z]+(?: [A-Za-z]+)*)?$"))
    hard = texts.filter(is_hard).dictionary_encode()
    folded = pa.array(map(plain, hard.dictionary.to_pylist()), pa.string()).take(hard.indices)
    return pc.replace_with_mask(pc.ascii_lower(texts), is_hard, folded)


def _writer(file: BinaryIO) -> pq.ParquetWriter:
    return pq.ParquetWriter(
        file,
        ENTRY,
        compression="zstd",
        use_dictionary=["key", "detail", "fields", "segment"],
        write_statistics=["key"],
        write_page_checksum=True,
        store_schema=False,
    )


def _opened(path: Path) -> tuple[Path, pq.ParquetFile] | None:
    try:
        return path, pq.ParquetFile(arrow_file(path), page_checksum_verification=True)
    except FileNotFoundError:
        return None
    except (OSError, pa.ArrowInvalid) as error:
        raise broken_index(path, error) from None


def _group(path: Path, parquet: pq.ParquetFile, number: int) -> pa.Table:
    try:
        return parquet.read_row_group(number, use_threads=False)
    except (OSError, pa.ArrowInvalid) as error:
        raise broken_index(path, error) from None


def _key_ranges(parquet: pq.ParquetFile) -> Iterator[tuple[str, str]]:
    metadata = parquet.metadata
    for number in range(metadata.num_row_groups):
        keys = metadata.row_group(number).column(0).statistics
        # Parquet keeps no range if a key is thousands of letters long.
        yield (keys.min, keys.max) if keys and keys.has_min_max else ("", "\U0010ffff")


class _WantedKeys:
    def __init__(self, keys: Sequence[str]) -> None:
        self._whole = sorted({key for key in keys if "*" not in key})
        self._stems = sorted({key.partition("*")[0] for key in keys if "*" in key})

    def entries_in(self, path: Path, parquet: pq.ParquetFile) -> Iterator[pa.Table]:
        for number, (low, high) in enumerate(_key_ranges(parquet)):
            whole = self._whole[bisect.bisect_left(self._whole, low) : bisect.bisect_right(self._whole, high)]
            if any(low[: len(stem)] <= stem <= high for stem in self._stems):
                yield _group(path, parquet, number)
            elif whole:
                entries = _group(path, parquet, number)
                yield entries.filter(pc.is_in(entries["key"], pa.array(whole, pa.string())))


def _runs(path: Path, new_places: Numbers) -> Iterator[Iterator[pa.Table]]:
    """A file's sorted stretches, each as its row groups."""
    if not (index := _opened(path)):
        raise broken_index(path, "it is missing")

    def renumbered(number: int) -> pa.Table:
        entries = _group(*index, number)
        places = new_places[entries["segment"].to_numpy()].astype(np.int32)
        return entries.drop_columns("segment").append_column("segment", [places]).filter(places >= 0)

    ranges = list(_key_ranges(index[1]))
    starts = [number for number, (low, _) in enumerate(ranges) if not number or low < ranges[number - 1][1]]
    for start, end in itertools.pairwise([*starts, len(ranges)]):
        yield filter(len, map(renumbered, range(start, end)))


def _in_order(runs: Sequence[Iterator[pa.Table]]) -> Iterator[pa.Table]:
    """Merges sorted runs, with a row group or two for each in memory. The one that lags is always read next."""
    held = ENTRY.empty_table()
    reached = dict.fromkeys(runs, "")  # the last key read from each
    while reached:
        for _ in range(len(reached)):
            run = min(reached, key=reached.__getitem__)
            if (entries := next(run, None)) is None:
                del reached[run]
            else:
                held, reached[run] = pa.concat_tables([held, entries]), entries["key"][-1].as_py()
        is_due = pc.less_equal(held["key"], min(reached.values(), default="\U0010ffff"))
        yield held.filter(is_due).combine_chunks().sort_by("key")
        held = held.filter(pc.invert(is_due))


def _gathered(tables: Iterator[pa.Table], rows: int) -> Iterator[pa.Table]:
    return (table.combine_chunks() for table in gathered(tables, rows))
