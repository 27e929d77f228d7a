"""Putting the roster's own further columns into its report."""

from collections.abc import Iterable

from pubharvest_core.inputs.covariates import COVARIATE_TYPES
from pubharvest_core.schema import Column, Table, distinct_names, quote_name
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.sql import load_sql


def add_covariates(connection: Connection, report: Table, rows: str, merged_with: Iterable[str]) -> Table:
    """Widens the table `rows`. `merged_with` are the columns of the reports that users will merge it with.

    A heading that is one of ours gets `roster_` before it, since Stata's `merge` would silently drop such a column.
    Where a person's rows differ, the column is text, with a semicolon between the values.
    """
    connection.execute(load_sql(__package__, "covariate_cells"))
    stored = connection.execute(
        "SELECT place, heading, if(place IN (SELECT place FROM covariate_cells WHERE has_several), 'text', kind) "
        "FROM covariates ORDER BY place"
    ).fetchall()
    if not stored:
        return report
    ours = {name.lower() for name in (*report.column_names, *merged_with)}
    wanted = [f"roster_{heading}" if heading.lower() in ours else heading for _, heading, _ in stored]
    names = distinct_names([*report.column_names, *wanted])[len(report.columns) :]
    columns = {
        place: Column(name, COVARIATE_TYPES[kind], f"The roster's column {heading}.")
        for name, (place, heading, kind) in zip(names, stored, strict=True)
    }
    values = ", ".join(
        f"any_value(value) FILTER (place = {place})::{column.sql_type} AS {quote_name(column.name)}"
        for place, column in columns.items()
    )
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE {rows} AS "
        f"FROM {rows} LEFT JOIN (SELECT cells.setnb, {values} FROM covariate_cells AS cells GROUP BY cells.setnb) "
        "USING (setnb) ORDER BY setnb"
    )
    return report._replace(columns=(*report.columns, *columns.values()))
