"""The steps from each format of the study's database to the next. Each runs in one transaction.

A step spells out its own SQL, in `sql/format_N.sql`, since the declared tables move on and a released step must not.
"""

import duckdb

from pubharvest_core.errors import InputError
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.migrations import Migration
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.study.database.rows import store_sql


def _sql_step(number: int, description: str) -> Migration[Connection]:
    def apply(connection: Connection, progress: Progress) -> None:
        statements = connection.extract_statements(store_sql(f"format_{number}"))
        for done, statement in enumerate(statements, start=1):
            try:
                connection.execute(statement)
            except duckdb.CatalogException as error:
                advice = "If that is a table of your own, rename it with a DuckDB client"
                raise InputError(
                    f"This release needs a name that the study's database uses. {error} {advice}."
                ) from None
            progress("Changing the tables", done, len(statements))

    return Migration(number, description, apply)


MIGRATIONS = [
    _sql_step(2, "making room for recounts, and for failures that concern one person"),
    _sql_step(3, "making room for journal weights by ISSN and year"),
    _sql_step(4, "summing up each record, so that Dagster can show each person's own rows"),
    _sql_step(5, "making room for the roster's further columns, and for citations"),
    _sql_step(6, "making room for attribution by evidence"),
    _sql_step(7, "listing the records that each record cites"),
    _sql_step(8, "keeping the probabilities of the study's model, and making room for careers"),
]
