"""Reports as Parquet, with the declared types and the text exactly as it is stored."""

from pathlib import Path

from pubharvest_core.schema import Table
from pubharvest_dagster.reports.queries import rows_of
from pubharvest_dagster.storage.duckdb_files import Connection
from pubharvest_dagster.storage.sql_files import sql_literal


def write_parquet(connection: Connection, report: Table, path: Path) -> None:
    connection.execute(f"COPY {rows_of(report)} TO {sql_literal(str(path))} (FORMAT parquet)")
