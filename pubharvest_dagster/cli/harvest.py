"""Commands that run Dagster: `harvest`, `report` and `ui`."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from pubharvest_core.errors import InputError
from pubharvest_dagster.cli.terminal import (
    BAD_INPUT,
    REPORT_FORMATS,
    SOME_FAILED,
    current_study,
    progress_bars,
    warn_of_cloud_folder,
)

if TYPE_CHECKING:
    from pubharvest_dagster.defs.resources import Observer
    from pubharvest_dagster.study.folder import Study

log = logging.getLogger(__name__)


@click.command()
@click.argument("setnbs", metavar="[SETNB]...", nargs=-1)
@click.option("--failed", is_flag=True, help="Only people who have failed.")
@click.option(
    "--refresh", is_flag=True, help="Search again for harvested people too, and fetch what is new or revised."
)
@click.option("--accept-losses", is_flag=True, help="Take new results even if they lack many of the credited papers.")
@click.option(
    "--workers", type=click.IntRange(min=1), metavar="N", help="Processes that judge plain names. Default: all cores."
)
@click.option("--scheduler", metavar="ADDRESS", help="Judge them on this Dask cluster, which must share the mirror.")
def harvest(setnbs: tuple[str, ...], failed: bool, refresh: bool, **options: object) -> None:
    """Read the inputs, harvest whoever is pending or has failed, and write the reports. Run it again to resume."""
    study = current_study()
    status, wrote_reports = run_harvest(study, setnbs, failed, refresh, **options)
    if wrote_reports:
        click.echo(f"Reports: {study.reports}")
    click.get_current_context().exit(status)


def run_harvest(
    study: "Study", setnbs: Sequence[str] = (), only_failed: bool = False, refresh: bool = False, **options: object
) -> tuple[int, bool]:
    """Prints the summary. Returns the exit status, and whether the reports were written."""
    from pubharvest_dagster.credit.changes import change_lines, changes_between, credited_papers, tell_effects
    from pubharvest_dagster.credit.inputs import load_inputs
    from pubharvest_dagster.harvest.selection import Selection
    from pubharvest_dagster.io.clock import utc_now
    from pubharvest_dagster.reports.summary import summary_lines
    from pubharvest_dagster.study.database.states import describe_tally, person_states, tally
    from pubharvest_dagster.study.database.store import reading
    from pubharvest_dagster.study.folder import refuse_if_frozen

    refuse_if_frozen(study.folder)
    started_at = utc_now()
    warn_of_cloud_folder(study)
    # Before Dagster starts, so that bad input is refused at once and leaves no failed run.
    load_inputs(study)
    with reading(study.database) as connection:
        people, before = person_states(connection), credited_papers(connection) if refresh else {}
    if not people:
        raise InputError(f"The roster is empty. Add a row for each person to {study.people_files[0]}.")
    Selection(started_at, frozenset(setnbs)).check(people)

    from pubharvest_dagster.defs.jobs import people_config

    job = "refresh" if refresh else "retry_failed" if only_failed else "harvest"
    chosen = {name: value for name, value in options.items() if value}
    succeeded, observer = _run(study, job, people_config(setnbs, only_failed=only_failed, **chosen))
    with reading(study.database) as connection:
        after, summary = person_states(connection), summary_lines(connection)
        changes = changes_between(before, credited_papers(connection)) if before else []
    for line in tell_effects(study.database):
        click.echo(line)
    if changes or (refresh and not observer.error):
        click.echo("\n".join(change_lines(changes)))
    click.echo(describe_tally(tally(after)))
    click.echo("\n".join(summary))
    is_refused = isinstance(observer.error, InputError) and after == people
    status = 0 if succeeded else BAD_INPUT if is_refused else SOME_FAILED
    return status, observer.reports is not None


@click.command()
@click.option(
    "--format",
    "formats",
    type=click.Choice(REPORT_FORMATS),
    multiple=True,
    help="Write this format beside CSV. Its files are then kept up to date until you delete them.",
)
@click.option("--new-model", is_flag=True, help="First count again by this release's attribution model, and keep that.")
def report(formats: tuple[str, ...], new_model: bool) -> None:
    """Write the reports from the inputs and what is stored. Makes no request."""
    from pubharvest_dagster.credit.changes import change_lines, tell_effects
    from pubharvest_dagster.credit.inputs import load_inputs
    from pubharvest_dagster.credit.recount import adopt_model
    from pubharvest_dagster.study.database.store import writing

    study = current_study()
    load_inputs(study)
    if new_model:
        with writing(study.database) as connection:
            changes = adopt_model(connection, study.source_mirror)
        if changes is None:
            click.echo("The study has no older model.", err=True)
        else:
            click.echo("\n".join(change_lines(changes)))
            click.echo("Counted again by the new model. `harvest --refresh` also searches as it would.", err=True)
    succeeded, observer = _run(study, "reports", {"ops": {"report_files": {"config": {"formats": list(formats)}}}})
    if not observer.reports:
        click.get_current_context().exit(BAD_INPUT)
    for line in tell_effects(study.database):
        click.echo(line)
    click.echo(f"Reports: {study.reports}")
    click.get_current_context().exit(0 if succeeded else SOME_FAILED)


def _run(study: "Study", job: str, config: dict[str, Any]) -> tuple[bool, "Observer"]:
    from pubharvest_dagster.defs.build import run_job
    from pubharvest_dagster.defs.resources import Observer
    from pubharvest_dagster.reports.audits import INPUTS_ARE_CLEAN

    with progress_bars() as progress:
        observer = Observer(progress)
        succeeded = run_job(study, job, config, observer).success
    if observer.error and not isinstance(observer.error, Exception):
        raise KeyboardInterrupt
    for finding in observer.reports.findings if observer.reports else ():
        # Each of these is a long sentence already.
        for warning in finding.offenders if finding.audit is INPUTS_ARE_CLEAN else [finding.sentence()]:
            click.echo(f"Warning: {warning}", err=True)
    if observer.error:
        log.error("%s", observer.error)
    return succeeded, observer


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), help="Default: 3000, or any free port if that is in use.")
def ui(port: int | None) -> None:
    """Start Dagster's UI and daemon on this study, for this machine only. Ctrl-C stops both."""
    from pubharvest_dagster.defs.ui import serve_ui

    study = current_study()
    warn_of_cloud_folder(study)
    click.echo("Starting Dagster...", err=True)
    try:
        serve_ui(study, port, lambda address: click.echo(f"The UI is at {address} (Ctrl-C stops it)."))
    except KeyboardInterrupt:
        click.echo("Stopped.", err=True)
