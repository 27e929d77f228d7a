"""DuckDB, set up to read Parquet files that are far larger than memory."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import psutil

from pubharvest_dagster.storage.sql_files import sql_literal

_MOST_MEMORY = 4 << 30


@contextmanager
def connect() -> Iterator[duckdb.DuckDBPyConnection]:
    """It spills to the system's temporary folder, since the files' own may be read-only."""
    memory = min(psutil.virtual_memory().total // 2, _MOST_MEMORY)
    with tempfile.TemporaryDirectory(prefix="pubharvest-", ignore_cleanup_errors=True) as spill:
        connection = duckdb.connect(
            config={
                "memory_limit": f"{memory}B",
                "temp_directory": spill,
                # Each thread holds a row group, and on a cluster's node there may be hundreds.
                "threads": max(1, min(psutil.cpu_count() or 1, memory >> 28)),
                "enable_external_file_cache": False,
                "autoinstall_known_extensions": False,
            }
        )
        try:
            connection.execute("SET enable_progress_bar = false")
            yield connection
        finally:
            connection.close()


def parquet_scan(paths: Iterable[Path]) -> str:
    """SQL that reads exactly these files: DuckDB would take `[1]` in a path for a pattern, and `a=b` for a column."""
    patterns = (re.sub(r"[\[*?]", r"[\g<0>]", path.absolute().as_posix()) for path in paths)
    return f"read_parquet([{', '.join(map(sql_literal, patterns))}], hive_partitioning = false)"
