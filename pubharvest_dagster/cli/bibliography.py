"""The command that lists papers for a reader: `bibliography`."""

from datetime import datetime
from pathlib import Path

import click

from pubharvest_core.errors import InputError
from pubharvest_dagster.cli.terminal import current_study


@click.command()
@click.argument("setnbs", metavar="[SETNB]...", nargs=-1)
@click.option("--group", "groups", multiple=True, metavar="NAME", help="Only this group's papers. Repeat for more.")
@click.option(
    "--grant", "grants", multiple=True, metavar="NUMBER", help="Only papers that name this grant. Repeat for more."
)
@click.option("--years", metavar="FIRST-LAST", help="Only papers of these years, or of one.")
@click.option(
    "--since",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    help="Only papers that entered PubMed on this day or later.",
)
@click.option("--missing-pmcid", is_flag=True, help="Only NIH-funded papers that have no PMCID.")
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The file. Its ending gives the format: .docx for Word, .html or .ris.",
)
def bibliography(
    setnbs: tuple[str, ...],
    groups: tuple[str, ...],
    grants: tuple[str, ...],
    years: str | None,
    since: datetime | None,
    missing_pmcid: bool,
    output: Path,
) -> None:
    """List the credited papers of these people, or of everyone, in NLM's style. Makes no request."""
    from pubharvest_core.counting.report_columns import parse_years
    from pubharvest_dagster.credit.inputs import load_inputs
    from pubharvest_dagster.io.files import replacing
    from pubharvest_dagster.reports.bibliography.documents import DOCUMENT_WRITERS
    from pubharvest_dagster.reports.bibliography.selection import Request, compile_bibliography
    from pubharvest_dagster.reports.overview import OVERVIEW_FILE
    from pubharvest_dagster.study.database.store import reading

    if not (write := DOCUMENT_WRITERS.get(output.suffix[1:].lower())):
        raise InputError(f"The name {output} tells no format. End it in .docx, .html or .ris.")
    if not output.parent.is_dir():
        raise InputError(f"There is no folder {output.parent}.")
    if not all(any(map(str.isdigit, number)) for number in grants):
        raise InputError("--grant takes a grant's number, such as P30CA012345.")
    try:
        span = None if years is None else parse_years(years)
    except ValueError as error:
        raise InputError(f"--years: {error}.") from None
    study = current_study()
    if study.depends_on(output) or output.resolve() == study.reports / OVERVIEW_FILE:
        raise InputError(f"{output} is one of the study's own files. Choose another name.")
    load_inputs(study)
    request = Request(setnbs, groups, grants, span, since.date() if since else None, missing_pmcid)
    with reading(study.database) as connection:
        listed = compile_bibliography(connection, request)
    try:
        with replacing(output) as draft:
            write(listed, draft)
    except PermissionError:
        raise InputError(f"{output} is open in another program, or read-only. Close it and try again.") from None
    click.echo(f"{listed.title}. {' '.join(listed.notes)}\nWritten to {output}")
