"""The command that lists the co-authors of some people as a roster."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.cli.terminal import SOME_FAILED, current_study, progress_bars

if TYPE_CHECKING:
    from pubharvest_dagster.colleagues.finding import Found
    from pubharvest_dagster.study.folder import Study

log = logging.getLogger(__name__)


@click.command()
@click.argument("setnbs", metavar="[SETNB]...", nargs=-1)
@click.option(
    "--min-papers",
    type=click.IntRange(min=1),
    default=1,
    show_default=True,
    metavar="N",
    help="List those who have at least this many papers with one of the people.",
)
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="The CSV file to write. Default: colleagues.csv in the study.",
)
@click.option("--overwrite", is_flag=True, help="Replace the file even if you have edited it.")
def colleagues(setnbs: tuple[str, ...], min_papers: int, output: Path | None, overwrite: bool) -> None:
    """Write a roster of these people's co-authors. Default: of all who are not just colleagues. Makes no request."""
    from pubharvest_core.colleagues.listing import as_csv
    from pubharvest_dagster.colleagues.finding import find_colleagues
    from pubharvest_dagster.colleagues.output import check_output, is_on_roster, without_missing, write_colleagues
    from pubharvest_dagster.credit.inputs import load_inputs
    from pubharvest_dagster.io.files import exclusive
    from pubharvest_dagster.study.folder import refuse_if_frozen
    from pubharvest_dagster.study.input_files import InputFiles

    study = current_study()
    refuse_if_frozen(study.folder)
    path = output.expanduser() if output else study.folder / "colleagues.csv"
    with exclusive(study.folder / ".colleagues.lock", "another pubharvest that is listing colleagues"):
        check_output(study, path, overwrites=overwrite)
        readable = without_missing(study, path)
        files = InputFiles(readable)
        load_inputs(readable, files)
        with progress_bars() as progress:
            found = find_colleagues(readable, files.parse(), setnbs, min_papers, progress)
        check_output(study, path, overwrites=overwrite)  # it may have been edited meanwhile
        write_colleagues(study, path, as_csv(found.rows), found.colleagues)

    _warn(found, study.settings.max_tie_authors)
    roster = {person.setnb for person in files.parse().people}
    click.echo(
        f"Wrote {counted(len(found.rows), 'colleague')} of {counted(len(found.stars.harvested), 'person', 'people')} "
        f"to {path}. {sum(row.setnb in roster for row in found.rows):,} of them are on the roster already."
    )
    if is_on_roster(study, path):
        if lost := sorted(set(files.parse().ties.pairs) - set(InputFiles(study).parse().ties.pairs)):
            shown = some_of([f"{setnb} with {star}" for setnb, star in lost], 3)
            log.warning("The file no longer has %s that it had: %s.", counted(len(lost), "dyad"), shown)
        click.echo("Next: pubharvest harvest")
    elif found.rows:
        click.echo(f"To harvest them, set this in pubharvest.toml:\n  people = {_people_with(study, path)}")
    click.get_current_context().exit(SOME_FAILED if found.stars.failed else 0)


def _warn(found: "Found", max_authors: int) -> None:
    from pubharvest_dagster.colleagues.finding import MANY_AUTHORS

    if found.stars.failed:
        log.warning("The harvest has failed for %s, whose colleagues are missing.", some_of(found.stars.failed))
    if found.doubtful:
        log.warning(
            "Some colleagues may be a namesake's, since papers are in doubt: %s. Settle them in `pubharvest review`, "
            "and run this again.",
            some_of([f"{setnb} ({counted(papers, 'paper')})" for setnb, papers in found.doubtful.items()]),
        )
    if found.unmatched:
        log.warning("Not harvested, and so perhaps listed under a new id: %s.", some_of(found.unmatched))
    if found.unlistable:
        log.warning("Left out, since no search could find the name: %s.", some_of(found.unlistable))
    papers = counted(found.crowded, "paper")
    if found.crowded and max_authors:
        click.echo(f"{papers} with over {max_authors:,} authors made no tie, by the setting `max_tie_authors`.")
    elif found.crowded:
        log.warning("%s with over %d authors made ties. `max_tie_authors` can leave such out.", papers, MANY_AUTHORS)


def _people_with(study: "Study", path: Path) -> str:
    from pubharvest_dagster.study.creation import as_setting
    from pubharvest_dagster.study.settings import toml_value

    return toml_value([*study.settings.people_files, as_setting(path, study.folder)])
