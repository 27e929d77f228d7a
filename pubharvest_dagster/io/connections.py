"""Connections to DuckDB: brief ones to a database file, and ones in memory for reading Parquet files.

A DuckDB file admits one writing process and then no reader. pubharvest's own processes take turns through a lock
file and are waited for. Any other program that holds the file is reported, since it may hold it all day.
"""

import atexit
import logging
import os
import re
import sys
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import duckdb
import psutil
from filelock import FileLock, Timeout

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_dagster.io.files import exclusive
from pubharvest_dagster.io.sql import sql_literal

log = logging.getLogger(__name__)

Connection = duckdb.DuckDBPyConnection

_TELL_AFTER_SECONDS = 2
_GIVE_UP_AFTER_SECONDS = 12
_POLL_SECONDS = 0.02
# These words are DuckDB's own. What follows them is the system's, in the user's language.
_LOCKED = re.compile(r"Could not set lock|file handle conflict", re.IGNORECASE)
_NOT_OPENED = "Cannot open file"
_SHARE_ALL, _SHARING_VIOLATION, _LOCK_VIOLATION = 7, 32, 33  # Windows' numbers
# The older file format is for users' own DuckDB clients. Each close rewrites the last row group, so groups are small.
_WRITE_OPTIONS = "STORAGE_VERSION 'v1.4.0', ROW_GROUP_SIZE 4096"
_MEMORY_VARIABLE, _USUAL_MEMORY_MB, _LEAST_MEMORY_MB = "PUBHARVEST_DATABASE_MB", 1_000, 10
_MOST_MEMORY_FOR_PARQUET = 4 << 30
_MEMORY_PER_THREAD = 250_000_000
_BRIEF_SECONDS = 1
# An engine cannot be without a database, so a spare one stands in while `memory` is made anew.
_EMPTY_ENGINE = """DETACH DATABASE IF EXISTS stored; ATTACH ':memory:' AS spare; USE spare; DETACH memory;
    ATTACH ':memory:' AS memory; USE memory; DETACH spare"""

_idle_engines: list[Connection] = []


class DatabaseBusyError(PubharvestError):
    """Another program holds the file."""


@contextmanager
def read_connection(path: Path) -> Iterator[Connection]:
    with ExitStack() as resources, _connection(path, read_only=True) as connection:
        # Readers do not queue. Each holds a lock of its own, which tells a writer that it is worth waiting for.
        with suppress(OSError):  # the folder may be read-only
            sign = path.with_name(f".{path.name}.reader-{uuid.uuid4().hex}.lock")
            resources.callback(_remove, sign)
            resources.enter_context(FileLock(sign))
        yield connection


@contextmanager
def write_transaction(path: Path) -> Iterator[Connection]:
    """One transaction, committed if the block succeeds. The file is made if it is not there."""
    with exclusive(_turn_file(path), f"another pubharvest that is using {path.name}"):  # noqa: SIM117
        with _connection(path, read_only=False) as connection:
            connection.begin()
            yield connection
            connection.commit()


@contextmanager
def _connection(path: Path, read_only: bool) -> Iterator[Connection]:
    megabytes = _database_megabytes()
    try:
        with _connected(megabytes * 1_000_000, f"{path}.tmp") as connection:
            _attach(connection, path, read_only)
            yield connection
    except duckdb.OutOfMemoryException as error:
        raise PubharvestError(
            f"{path} needs more memory, or more free disk beside it ({str(error).splitlines()[0]}). Nothing stored is "
            f"lost. Try again with the environment variable {_MEMORY_VARIABLE} set to {2 * megabytes}."
        ) from error
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise PubharvestError(f"{path} could not be used: {error}") from error


def _database_megabytes() -> int:
    text = os.environ.get(_MEMORY_VARIABLE, "").strip() or str(_USUAL_MEMORY_MB)
    if not re.fullmatch("[0-9]{1,9}", text) or int(text) < _LEAST_MEMORY_MB:
        raise InputError(f"{_MEMORY_VARIABLE} is {text!r}. Give a whole number of megabytes, such as 4000.")
    return int(text)


@contextmanager
def _connected(memory: int, spill_folder: str) -> Iterator[Connection]:
    """Starting an engine takes longer than most uses of it, and a harvest connects dozens of times.

    So one that was used briefly is emptied and kept for the next. Any other is closed, which frees its memory.
    """
    try:
        engine = _idle_engines.pop()
    except IndexError:
        engine = duckdb.connect(config={"autoinstall_known_extensions": False, "enable_external_file_cache": False})
    # Each thread holds rows of its own, and on a cluster's node there may be hundreds.
    threads = max(1, min(psutil.cpu_count() or 1, memory // _MEMORY_PER_THREAD))
    started = time.monotonic()
    with ExitStack() as unless_kept:
        unless_kept.callback(engine.close)
        with closing(engine.cursor()) as connection:
            # All that any user of a connection sets for the whole engine must be set here.
            connection.execute(
                f"SET memory_limit = '{memory}B'; SET threads = {threads}; RESET disabled_optimizers;"
                f"SET temp_directory = {sql_literal(spill_folder)}; SET enable_progress_bar = false"
            )
            yield connection
        if time.monotonic() - started < _BRIEF_SECONDS and not Path(spill_folder).exists():
            with suppress(duckdb.Error):
                engine.execute(_EMPTY_ENGINE)
                _idle_engines.append(engine)
                unless_kept.pop_all()


@atexit.register
def _close_idle_engines() -> None:
    while _idle_engines:
        _idle_engines.pop().close()


def _attach(connection: Connection, path: Path, read_only: bool) -> None:
    started = held_by_others_since = time.monotonic()
    told = False
    while True:
        try:
            options = "READ_ONLY" if read_only else _WRITE_OPTIONS
            connection.execute(f"ATTACH {sql_literal(str(path))} AS stored ({options}); USE stored")
            return
        except (duckdb.Error, UnicodeDecodeError) as error:
            # DuckDB passes on Windows' message in the local code page, which Python then fails to read as UTF-8.
            message = error.object.decode(errors="replace") if isinstance(error, UnicodeDecodeError) else str(error)
            if not (_LOCKED.search(message) or (_NOT_OPENED in message and _windows_would_open(path, read_only))):
                raise duckdb.IOException(message) if isinstance(error, UnicodeDecodeError) else error from None
            found = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", message)
            holder = found[1] if found else "another program"
        now = time.monotonic()
        if _is_locked(_turn_file(path)) if read_only else _has_our_readers(path):
            held_by_others_since, holder = now, "another pubharvest"
        if now - held_by_others_since > _GIVE_UP_AFTER_SECONDS:
            raise DatabaseBusyError(f"{path} is in use by {holder}. Close it there and try again.")
        if not told and now - started > _TELL_AFTER_SECONDS:
            log.warning("%s is in use by %s; waiting for it.", path, holder)
            told = True
        time.sleep(_POLL_SECONDS)


def _windows_would_open(path: Path, read_only: bool) -> bool:
    """Whether nothing but another program's use, now or a moment ago, keeps the file from being opened."""
    if sys.platform != "win32":
        return False
    import _winapi  # `open` gives the same error for a file in use as for a forbidden one

    access = _winapi.GENERIC_READ | (0 if read_only else _winapi.GENERIC_WRITE)
    try:
        _winapi.CloseHandle(_winapi.CreateFile(str(path), access, _SHARE_ALL, 0, _winapi.OPEN_EXISTING, 0, 0))
    except OSError as error:
        return error.winerror in (_SHARING_VIOLATION, _LOCK_VIOLATION)
    return True


def _turn_file(path: Path) -> Path:
    return path.with_name(f".{path.name}.lock")


def _is_locked(lock_file: Path) -> bool:
    try:
        with FileLock(lock_file, timeout=0):
            return False
    except Timeout:
        return True


def _has_our_readers(path: Path) -> bool:
    for sign in path.parent.glob(f".{path.name}.reader-*.lock"):
        if _is_locked(sign):
            return True
        _remove(sign)  # its reader was killed
    return False


def _remove(sign: Path) -> None:
    with suppress(OSError):
        sign.unlink()


@contextmanager
def memory_connection() -> Iterator[Connection]:
    """For reading Parquet files. It spills to the system's temporary folder, since the files' own may be read-only."""
    memory = min(psutil.virtual_memory().total // 2, _MOST_MEMORY_FOR_PARQUET)
    with (
        tempfile.TemporaryDirectory(prefix="pubharvest-", ignore_cleanup_errors=True) as spill,
        _connected(memory, str(Path(spill, "spill"))) as connection,
    ):
        yield connection


def parquet_scan(paths: Iterable[Path]) -> str:
    """SQL that reads exactly these files: DuckDB would take `[1]` in a path for a pattern, and `a=b` for a column."""
    patterns = (re.sub(r"[\[*?]", r"[\g<0>]", path.absolute().as_posix()) for path in paths)
    return f"read_parquet([{', '.join(map(sql_literal, patterns))}], hive_partitioning = false)"
