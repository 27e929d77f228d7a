"""Writes the two reference pages from the code: `make docs`. A test fails when they are out of date."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from pubharvest_core.medic.tables import MEDIC_TABLES
from pubharvest_core.schema import Column, Table, columns_of, item_type
from pubharvest_dagster.archive.roles import ROLES
from pubharvest_dagster.archive.tables import ARCHIVE_TABLES
from pubharvest_dagster.cli.main import cli
from pubharvest_dagster.mirror.tables import MIRROR_TABLES
from pubharvest_dagster.reports.catalog import all_reports
from pubharvest_dagster.study.database.classic_tables import CLASSIC_TABLES
from pubharvest_dagster.study.database.tables import CHANGES, ICITE, RECORDS, RECOUNTS, VERDICTS
from pubharvest_dagster.study.settings import Settings, toml_value

NOTICE = "<!-- Written by `make docs` from the code. Do not edit. -->"
TABLES_INTRODUCTION = """\
The columns in bold together identify a row. `VARCHAR` is text, `BIGINT` a whole number and `DOUBLE` a number with
decimals. `[]` marks a list. A `STRUCT` has parts of its own, and `a.b` is the part `b` of the column `a`. "Null" means
empty, and the [glossary](glossary.md) explains the other words."""
# Each group's heading, what is put before its tables' names, its introduction, and its tables.
TABLE_GROUPS = (
    (
        "Reports",
        "reports/",
        "See also [Reports](reports.md).",
        (*(report.table for report in all_reports(Settings())), ROLES),
    ),
    ("The study", "", "In `pubharvest.duckdb`.", (*CLASSIC_TABLES, VERDICTS, CHANGES, RECOUNTS, ICITE, RECORDS)),
    ("The mirror", "mirror.", "Through `pubharvest sql`. See [The mirror](mirror.md).", MIRROR_TABLES),
    ("The archive", "pmc.", "Through `pubharvest sql`. See [The archive](archive.md).", ARCHIVE_TABLES),
    ("medic's tables", "medic: ", "From `mirror export` and `mirror parse`.", MEDIC_TABLES),
)
VARIABLES = {
    "PUBHARVEST_HOME": "The study, where `--study` is not given, and for Dagster.",
    "NCBI_API_KEY": "Your [API key](pubmed.md#the-api-key).",
    "NCBI_API_KEY_FILE": "A file that holds the key.",
    "PUBHARVEST_DATABASE_MB": "The memory, in MB, within which the database works: 1000 unless you raise it.",
    "PUBHARVEST_EUTILS_URL": "Replaces the base address of the E-utilities.",
    "PUBHARVEST_MIRROR_URL": "Replaces NLM's address for `mirror sync`, where `mirror_source` is empty.",
    "PUBHARVEST_PMC_BUCKET_URL": "Replaces the setting `pmc_bucket_url`.",
    "PUBHARVEST_IDCONV_URL": "Replaces the setting `idconv_url`.",
    "PUBHARVEST_ICITE_URL": "Replaces the setting `icite_url`.",
}
EXIT_STATUSES = {
    "0": "Done.",
    "1": "Done, but some people or files failed, or an outage, a block or a certificate stopped the harvest.",
    "2": "Bad usage or input. Nothing changed.",
    "130": "Interrupted. What was finished is kept.",
}


def markdown_table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    titles = list(header)
    lines = [titles, ["---"] * len(titles), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def nested_columns(columns: Iterable[Column], prefix: str = "") -> Iterator[tuple[str, str, str]]:
    for column in columns:
        row = item_type(column.type) or column.type
        is_struct = hasattr(row, "_fields")
        kind = "STRUCT" + "[]" * bool(item_type(column.type)) if is_struct else column.sql_type
        yield prefix + column.name, kind, column.meaning
        if is_struct:
            yield from nested_columns(columns_of(row), f"{prefix}{column.name}.")


def table_section(prefix: str, table: Table) -> str:
    heading = f"### {prefix}{table.name}\n\n{table.meaning}"
    if table.columns == RECORDS.columns and table is not RECORDS:
        return f"{heading} The columns are those of [`records`](#records)."
    rows = [
        (f"**`{name}`**" if name in table.key else f"`{name}`", kind, meaning)
        for name, kind, meaning in nested_columns(table.columns)
    ]
    return f"{heading}\n\n{markdown_table(('Column', 'Type', 'Meaning'), rows)}"


def tables_page() -> str:
    parts = [NOTICE, "# Tables", TABLES_INTRODUCTION]
    for title, prefix, introduction, tables in TABLE_GROUPS:
        parts += [f"## {title}", introduction, *(table_section(prefix, table) for table in tables)]
    return "\n\n".join(parts) + "\n"


def contexts(command: click.Command = cli, parent: click.Context | None = None) -> Iterator[click.Context]:
    name = command.name if parent else "pubharvest"
    context = click.Context(
        command, parent, name, terminal_width=110, max_content_width=110, **command.context_settings
    )
    yield context
    for child in getattr(command, "commands", {}).values():
        yield from contexts(child, context)


def commands_page() -> str:
    settings = [
        (f"`{name}`", f"`{toml_value(field.default)}`", field.description or "")
        for name, field in Settings.model_fields.items()
    ]
    parts = [
        NOTICE,
        "# Commands and settings",
        "## Settings",
        "These are in the study's `pubharvest.toml`, which you can edit in any text editor. A line that starts with "
        "`#` is ignored, so remove that sign from a setting that you change.",
        markdown_table(("Setting", "Default", "Meaning"), settings),
        "## Environment variables",
        markdown_table(("Variable", "Meaning"), ((f"`{name}`", text) for name, text in VARIABLES.items())),
        "## Exit status",
        "A script can tell how a command went from the number with which it ends. Results go to standard output, and "
        "progress and warnings to standard error.",
        markdown_table(("Status", "Meaning"), EXIT_STATUSES.items()),
        "## Commands",
        "`status --json` gives the number of people as `total`, the sum of `harvested`, `pending` and `failed`. "
        "Those who are `stale` are also counted in `failed`. The lists `failures` and `warnings` give the reasons.",
        *(f"### {context.command_path}\n\n```text\n{context.get_help()}\n```" for context in contexts()),
    ]
    return "\n\n".join(parts) + "\n"


PAGES = {"tables.md": tables_page, "commands.md": commands_page}

if __name__ == "__main__":
    for file_name, page in PAGES.items():
        Path(__file__).with_name(file_name).write_bytes(page().encode())
