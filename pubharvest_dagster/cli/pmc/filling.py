"""The commands that bring articles into the archive."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pubharvest_core.prose import counted
from pubharvest_dagster.cli.terminal import SOME_FAILED, current_study, progress_bars

if TYPE_CHECKING:
    from pubharvest_dagster.study.folder import Study

_STATES = {
    "open_access": "open access",
    "full_text": "full text, not open access",
    "no_body": "without a body",
    "withheld": "withheld by the publisher",
    "not_in_pmc": "not in PMC",
    "failed": "failed",
}


@click.command()
@click.argument("ids", nargs=-1, metavar="[ID]...")
@click.pass_context
def fetch(ctx: click.Context, ids: tuple[str, ...]) -> None:
    """Bring the full text of the credited publications, or of these ids, from PubMed Central.

    An ID is a PMCID, PMID, DOI or manuscript id; these are always looked up, and bring their figures too. Without
    one, only papers that are new, failed before, or were last asked for over 30 days ago are looked up.
    """
    from pubharvest_dagster.archive.fetching import fetch_credited, fetch_ids

    study = current_study()
    with progress_bars() as progress:
        result = fetch_ids(study, ids, progress) if ids else fetch_credited(study, progress)
    if not result.states:
        click.echo("No publication is credited yet. Run `pubharvest harvest` first, or name the ids to fetch.")
        return
    click.echo(f"{counted(sum(result.states.values()), 'paper')}: {_by_state(result.states)}.")
    click.echo(f"Looked up {result.looked_up:,}; stored {counted(result.new_versions, 'new version')}.")
    if result.new_versions:
        _point_to_report(study)
    if result.failures:
        click.echo("Run the command again to retry those that failed.", err=True)
        ctx.exit(SOME_FAILED)


@click.command()
@click.argument(
    "paths",
    nargs=-1,
    required=True,
    metavar="FILE|FOLDER...",
    type=click.Path(exists=True, readable=False, path_type=Path),
)
@click.pass_context
def add(ctx: click.Context, paths: tuple[Path, ...]) -> None:
    """Take JATS files, article sets, OAI-PMH replies, and .zip or .tar.gz packages.

    Folders are searched with their subfolders. An article that has changed becomes a new version.
    """
    from pubharvest_dagster.archive.adding import add_paths

    study = current_study()
    with progress_bars() as progress:
        result = add_paths(study.archive_folder, paths, progress)
    changes = Counter(placed.change for placed in result.placed)
    counts = [counted(changes["new article"], "new article"), counted(changes["new version"], "new version")]
    counts += [f"{changes['new files']:,} with new files"] if changes["new files"] else []
    click.echo(f"{', '.join(counts)}, {changes['unchanged']:,} unchanged, {len(result.refusals):,} refused.")
    if states := Counter(placed.state for placed in result.placed if placed.change in ("new article", "new version")):
        click.echo(f"Of the new: {_by_state(states)}.")
        _point_to_report(study)
    if result.refusals:
        ctx.exit(SOME_FAILED)


def _by_state(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{counts[state]:,} {meaning}" for state, meaning in _STATES.items() if counts.get(state))


def _point_to_report(study: "Study") -> None:
    if study.database.exists():
        click.echo("Run `pubharvest report` to bring reports/roles.csv up to date.", err=True)
