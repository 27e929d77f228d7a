"""Commands that look at a study: `status`, `why` and `sql`."""

import json
import logging
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import click

from pubharvest_core.errors import InputError
from pubharvest_core.prose import counted
from pubharvest_dagster.cli.terminal import REPORT_FORMATS, current_study, print_csv, print_table

if TYPE_CHECKING:
    from pubharvest_dagster.io.connections import Connection
    from pubharvest_dagster.study.folder import Study

log = logging.getLogger(__name__)

_MOST_PEOPLE_SHOWN = 50
_MOST_ROWS_SHOWN = 200


@contextmanager
def _current_store() -> Iterator[tuple["Study", "Connection"]]:
    """The database as the input files now have it. It is opened once where nothing was edited, to answer quickly."""
    from pubharvest_dagster.study.database.freshness import are_reports_behind, follows_rules, holds_inputs
    from pubharvest_dagster.study.database.store import reading
    from pubharvest_dagster.study.input_files import InputFiles

    study = current_study()
    with ExitStack() as opened:
        connection = opened.enter_context(reading(study.database))
        try:
            if not (follows_rules(connection) and holds_inputs(connection, InputFiles(study))):
                from pubharvest_dagster.credit.inputs import load_inputs

                opened.close()
                try:
                    load_inputs(study)
                finally:
                    connection = opened.enter_context(reading(study.database))
        except InputError as error:
            log.warning("%s\nWhat follows is from the inputs as they were last read.", error)
        if are_reports_behind(connection, study):
            click.echo("Note: the reports are behind the database. `pubharvest report` writes them again.", err=True)
        yield study, connection


@click.command()
@click.option("--json", "as_json", is_flag=True, help="For programs.")
def status(as_json: bool) -> None:
    """Count the people who are harvested, pending and failed, and give the reasons."""
    from pubharvest_dagster.study.database.freshness import earlier_model
    from pubharvest_dagster.study.database.rows import fact
    from pubharvest_dagster.study.database.states import describe_tally, person_states, tally

    with _current_store() as (_, connection):
        people, recount = person_states(connection), fact(connection, "recount")
        older = earlier_model(connection)
    failures = [{"setnb": who.setnb, "state": who.state, "error": who.error} for who in people if who.has_failed]
    warnings = [{"setnb": person.setnb, "warning": warning} for person in people for warning in person.warnings]
    if as_json:
        click.echo(
            json.dumps(
                tally(people) | {"failures": failures, "warnings": warnings, "recount": recount, "older_model": older},
                indent=2,
            )
        )
        return
    click.echo(describe_tally(tally(people)))
    if recount:
        click.echo(recount)
    if older:
        click.echo(
            f"The study has an older model ({older}) for telling namesakes apart. "
            "`pubharvest report --new-model` counts again by this release's, and says what changed."
        )
    lines = ["{setnb} {state}: {error}".format(**failure) for failure in failures]
    lines += ["{setnb} warning: {warning}".format(**warning) for warning in warnings]
    for line in lines[:_MOST_PEOPLE_SHOWN]:
        click.echo(f"  {line}")
    if len(lines) > _MOST_PEOPLE_SHOWN:
        click.echo(f"  and {len(lines) - _MOST_PEOPLE_SHOWN:,} more, which `status --json` lists")


@click.command()
@click.argument("setnb")
@click.argument("pmid", type=click.IntRange(1, 2**31), required=False)
def why(setnb: str, pmid: int | None) -> None:
    """Show each hit of a person's search, or one, and why it counts or does not."""
    from pubharvest_dagster.reports.explanation import explain

    with _current_store() as (study, connection):
        explanation = explain(connection, setnb, pmid, study.source_mirror)
    for label, text in explanation.facts:
        click.echo(f"{label + ':':13}{text}")
    if explanation.hits:
        click.echo()
        header = (
            "pmid",
            "year",
            "verdict",
            "position",
            "bin",
            "remarks",
            "title",
            "probability, forename, affiliation",
        )
        print_table(header, explanation.hits)
    if explanation.suggestions:
        click.echo("\nAuthors who look like this person. If one is, add the name to the people file:")
    for name, likeness, records, would_add in explanation.suggestions:
        click.echo(f"  {name} ({likeness}): on {counted(records, 'uncredited record')}, would add {would_add}")


@click.command()
@click.argument("query")
@click.option(
    "--format",
    "suffix",
    type=click.Choice(REPORT_FORMATS),
    help="Write a file as the reports are written. Default: by --output's ending.",
)
@click.option(
    "--output", "-o", type=click.Path(dir_okay=False, path_type=Path), help="The file. Default: standard output."
)
def sql(query: str, suffix: str | None, output: Path | None) -> None:
    """Run a read-only query over the study, the mirror and the archive. Piped, the result is CSV."""
    from pubharvest_dagster.reports.user_sql import run_query

    if suffix or output:
        _write_answer(query, suffix, output)
        return
    with _current_store() as (study, connection), run_query(connection, study, query) as (header, rows):
        if not sys.stdout.isatty():
            print_csv(header, rows)
            return
        shown = list(islice(rows, _MOST_ROWS_SHOWN + 1))
    print_table(header, shown[:_MOST_ROWS_SHOWN])
    if len(shown) > _MOST_ROWS_SHOWN:
        click.echo(f"Only the first {_MOST_ROWS_SHOWN} rows are shown. Send the result to a file for all.", err=True)


def _write_answer(query: str, suffix: str | None, output: Path | None) -> None:
    from pubharvest_dagster.reports.user_sql import write_query

    suffix = suffix or (output.suffix[1:].lower() if output else None)
    if suffix not in REPORT_FORMATS:
        raise InputError(f"The name {output} tells no format. Give --format, one of {', '.join(REPORT_FORMATS)}.")
    if not output and suffix != "csv" and sys.stdout.isatty():
        raise InputError(f"Name a file for the result, as in `--output result.{suffix}`.")
    if output and not output.parent.is_dir():
        raise InputError(f"There is no folder {output.parent}.")
    with _current_store() as (study, connection), TemporaryDirectory() as scratch:
        if output and study.depends_on(output):
            raise InputError(f"{output} is one of the study's own files. Choose another name.")
        path = output or Path(scratch, f"query.{suffix}")
        write_query(connection, study, query, suffix, path)
        if not output:
            with path.open("rb") as written:
                shutil.copyfileobj(written, sys.stdout.buffer)
