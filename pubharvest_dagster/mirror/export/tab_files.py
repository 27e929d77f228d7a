"""`mirror parse`: files of records become medic's `.tab` files, in which each PMID comes once.

Which records are wanted is known only once all files have been read. So each file first becomes `COPY` text in a
compressed spool file, and the tables are then written from the spools.
"""

import hashlib
import itertools
import logging
import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import BinaryIO, NamedTuple

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pubharvest_core.errors import InputError, PubharvestError, RecordError
from pubharvest_core.medic.rows import copy_text, medic_rows
from pubharvest_core.medic.tables import MEDIC_TABLES, create_table
from pubharvest_core.prose import counted, some_of
from pubharvest_core.records.model import Deletion, Record
from pubharvest_core.records.reader import passed_over, read_records
from pubharvest_dagster import mirror
from pubharvest_dagster.io.arrow import arrow_file
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.connections import memory_connection
from pubharvest_dagster.io.files import replacing
from pubharvest_dagster.io.garbage import paused_garbage_collection
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.io.sql import load_sql
from pubharvest_dagster.io.workers import all_cores, process_pool
from pubharvest_dagster.mirror.export.problems import explained_failures
from pubharvest_dagster.mirror.load.conversion import md5_of
from pubharvest_dagster.mirror.load.sources import SourceFile, record_files, without_repeats
from pubharvest_dagster.mirror.load_order import nlm_file_of
from pubharvest_dagster.mirror.segments import BATCH_ROWS, DELETION, RECORD

log = logging.getLogger(__name__)


_SPOOL_FOLDER = ".pubharvest-parse"
_DELETE_FILE = "delete.txt"
_SCHEMA_FILE = "schema.sql"
# A row's `load_order` is its file's number times this, plus its place in the file.
_FILE_SPAN = 1 << 40
# As in the mirror, a deletion of all versions has version 0.
_SPOOL_KEYS = pa.schema([("pmid", pa.int64()), ("version", pa.int64()), ("kind", pa.string())])
_SPOOL_ROW = pa.struct([*_SPOOL_KEYS, *((table.name, pa.binary()) for table in MEDIC_TABLES)])
_NO_TEXT = (b"",) * len(MEDIC_TABLES)
# A worker takes about as long to start as this much input takes to read.
_BYTES_PER_WORKER = 4 << 20
_KEYS = _SPOOL_KEYS.append(pa.field("load_order", pa.int64()))


class TabFileCounts(NamedTuple):
    records: int
    skipped_versions: int
    to_delete: int
    failed: dict[str, str]  # each file that was left out, and why


def parse_files(
    paths: Sequence[Path], output: Path, progress: Progress, *, update: bool, all_versions: bool
) -> TabFileCounts:
    sources = _in_order_of_application([file for path in paths for file in record_files(path)])
    if not sources:
        raise InputError(f"{paths[0]} holds no PubMed XML or MEDLINE text.")
    with explained_failures(f"Parsing into {output}"):
        spools, failed = _spool(sources, output / _SPOOL_FOLDER, progress)
        with memory_connection() as connection:
            skipped_versions, deletions = _resolve(connection, spools, all_versions)
            with _new_files(output) as new_file:
                tables = {table.name: new_file(f"{table.name}.tab") for table in MEDIC_TABLES}
                records = _write_tables(connection, spools, tables, progress)
                to_delete = _write_pmids(connection, new_file(_DELETE_FILE)) if update else 0
                schema = "\n".join(f"{create_table(table, linked=True)};\n" for table in MEDIC_TABLES)
                new_file(_SCHEMA_FILE).write(schema.encode())
    shutil.rmtree(output / _SPOOL_FOLDER, ignore_errors=True)
    if deletions and not update:
        log.warning("The files hold %s. Add --update to list them in delete.txt.", counted(deletions, "deletion"))
    if not update and (output / _DELETE_FILE).exists():
        log.warning("%s is not from this run, and does not go with these tables.", output / _DELETE_FILE)
    return TabFileCounts(records, skipped_versions, to_delete, failed)


@contextmanager
def _new_files(folder: Path) -> Iterator[Callable[[str], BinaryIO]]:
    """All are written and closed before the first takes the place of an earlier run's."""
    with ExitStack() as drafts, ExitStack() as files:
        yield lambda name: files.enter_context(drafts.enter_context(replacing(folder / name)).open("wb"))


def _in_order_of_application(files: Sequence[SourceFile]) -> list[SourceFile]:
    """NLM's files in NLM's order, then the rest as given: the order of `mirror update`."""
    numbered = {
        nlm_file_of(file.name): file for file in without_repeats([file for file in files if nlm_file_of(file.name)])
    }
    ordered = sorted(filter(None, numbered))
    if len(years := sorted({nlm.year for nlm in ordered})) > 1:
        log.warning("These are NLM's files of several years (%s). Each year's baseline stands alone.", some_of(years))
    return [numbered[nlm] for nlm in ordered] + [file for file in files if not nlm_file_of(file.name)]


def _spool(sources: Sequence[SourceFile], folder: Path, progress: Progress) -> tuple[list[Path], dict[str, str]]:
    """A spool that an interrupted run left is used again if its file has not changed."""
    folder.mkdir(parents=True, exist_ok=True)
    program, today = metadata.version("pubharvest"), utc_now().date()
    names = (hashlib.sha256(repr((program, file.path, file.stamp)).encode()).hexdigest()[:32] for file in sources)
    jobs = [SpoolJob(file, folder / name, today) for file, name in zip(sources, names, strict=True)]
    pending = list({job.spool: job for job in jobs if not job.spool.exists()}.values())
    failed = {}
    progress("Parsing files", len(jobs) - len(pending), len(jobs))
    for index, (fault, warning) in enumerate(_spool_files(pending)):
        if warning:
            log.warning("%s", warning)
        if fault:
            failed[pending[index].source.location] = fault
        progress("Parsing files", len(jobs) - len(pending) + index + 1, len(jobs))
    if not (spools := [job.spool for job in jobs if job.source.location not in failed]):
        with suppress(OSError):  # an interrupted run's spools stay
            folder.rmdir()
        reasons = some_of([f"{name}: {reason}" for name, reason in failed.items()], separator="; ")
        raise InputError(f"No file could be read, so nothing was written. {reasons}.")
    return spools, failed


def _resolve(connection: duckdb.DuckDBPyConnection, spools: Sequence[Path], all_versions: bool) -> tuple[int, int]:
    """Fill the table `unwanted` by the mirror's own rule. Returns the numbers of skipped versions and of deletions."""
    connection.register("spooled", pa.RecordBatchReader.from_batches(_KEYS, _keys(spools)))
    connection.execute(
        "CREATE TABLE keys AS SELECT *, version > 1 AND NOT $all AS skipped FROM spooled", {"all": all_versions}
    )
    connection.execute(load_sql(__package__, "contested_rows"))
    connection.execute(f"CREATE VIEW judged_rows AS {load_sql(mirror.__name__, 'superseded')}")
    connection.execute(load_sql(__package__, "unwanted_rows"))
    ((skipped, deletions),) = connection.execute(
        "SELECT count(*) FILTER (skipped AND kind = $record), count(*) FILTER (NOT skipped AND kind = $deletion) "
        "FROM keys",
        {"record": RECORD, "deletion": DELETION},
    ).fetchall()
    return skipped, deletions


def _keys(spools: Sequence[Path]) -> Iterator[pa.RecordBatch]:
    for number, spool in enumerate(spools):
        for batch, orders in _batches(number, spool, _SPOOL_KEYS.names):
            yield pa.RecordBatch.from_arrays([*batch.columns, pa.array(orders)], schema=_KEYS)


def _batches(number: int, spool: Path, columns: Sequence[str]) -> Iterator[tuple[pa.RecordBatch, np.ndarray]]:
    """These columns of the spool's rows, with each row's `load_order`."""
    order = number * _FILE_SPAN
    with arrow_file(spool) as file:
        parquet = pq.ParquetFile(file)
        for group in range(parquet.num_row_groups):
            for batch in parquet.iter_batches(BATCH_ROWS, [group], columns, use_threads=False):
                yield batch, np.arange(order, order + len(batch), dtype=np.int64)
                order += len(batch)


def _write_tables(
    connection: duckdb.DuckDBPyConnection, spools: Sequence[Path], tables: dict[str, BinaryIO], progress: Progress
) -> int:
    records = 0
    for number, spool in enumerate(spools):
        progress("Writing the tables", number, len(spools))
        unwanted = connection.execute(
            "FROM unwanted WHERE load_order >= $start AND load_order < $end",
            {"start": number * _FILE_SPAN, "end": (number + 1) * _FILE_SPAN},
        ).fetchnumpy()["load_order"]
        for batch, orders in _batches(number, spool, list(tables)):
            wanted = batch.filter(~np.isin(orders, unwanted))
            records += len(wanted)
            for name, file in tables.items():
                file.write(b"".join(wanted[name].to_pylist()))
    return records


def _write_pmids(connection: duckdb.DuckDBPyConnection, file: BinaryIO) -> int:
    connection.execute("SELECT DISTINCT pmid FROM keys WHERE NOT skipped ORDER BY pmid")
    count = 0
    while rows := connection.fetchmany(BATCH_ROWS):
        file.write("".join(f"{pmid}\n" for (pmid,) in rows).encode())
        count += len(rows)
    return count


class SpoolJob(NamedTuple):
    source: SourceFile
    spool: Path
    today: date


class Spooled(NamedTuple):
    fault: str | None = None  # why the file was left out
    warning: str | None = None


def _spool_files(jobs: Sequence[SpoolJob]) -> Iterator[Spooled]:
    size = sum(job.source.path.stat().st_size for job in jobs)
    workers = min(all_cores(), len(jobs), size // _BYTES_PER_WORKER)
    if workers <= 1:
        yield from map(_spool_file, jobs)
        return
    try:
        with process_pool(workers) as pool:
            yield from pool.map(_spool_file, jobs)
    except BrokenProcessPool:
        raise PubharvestError("A worker died, perhaps for lack of memory. Run the command again to go on.") from None


def _spool_file(job: SpoolJob) -> Spooled:
    titles: list[str] = []
    try:
        with (
            paused_garbage_collection(),
            replacing(job.spool) as draft,
            draft.open("wb") as file,
            pq.ParquetWriter(
                file, pa.schema(_SPOOL_ROW), compression="zstd", use_dictionary=False, write_statistics=False
            ) as writer,
        ):
            rows = (_spool_row(item, job.today) for item in _read(job.source, titles))
            while batch := list(itertools.islice(rows, BATCH_ROWS)):
                writer.write_table(pa.Table.from_struct_array(pa.array(batch, _SPOOL_ROW)))
    except RecordError as error:
        return Spooled(fault=str(error))
    return Spooled(warning=passed_over(job.source.name, titles) if titles else None)


def _read(source: SourceFile, without_pmid: list[str]) -> Iterator[Record | Deletion]:
    """A file that cannot be read is one bad file, whereas a failure to write ends the command."""
    try:
        if published := source.obtain():
            md5_of(source.path, published)
        with source.path.open("rb") as stream:
            yield from read_records(stream, without_pmid.append)
    except OSError as error:
        raise RecordError(f"it cannot be read ({error.strerror or error})") from None


def _spool_row(item: Record | Deletion, today: date) -> tuple[object, ...]:
    if isinstance(item, Deletion):
        return (item.pmid, item.version or 0, DELETION, *_NO_TEXT)
    return (item.pmid, item.version, RECORD, *map(copy_text, medic_rows(item, today)))
