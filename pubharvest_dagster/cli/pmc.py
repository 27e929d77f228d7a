"""`pubharvest pmc`: the commands of the full-text archive. Only `fetch` makes requests."""

import logging
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import click

from pubharvest_core.prose import counted
from pubharvest_dagster.cli.terminal import (
    SOME_FAILED,
    current_study,
    print_csv,
    print_rows,
    progress_bars,
    refuse_in_package,
)

log = logging.getLogger(__name__)

_STATES = {
    "open_access": "open access",
    "full_text": "full text, not open access",
    "no_body": "without a body",
    "withheld": "withheld by the publisher",
    "not_in_pmc": "not in PMC",
    "failed": "failed",
}
_RESOLVED = ("pmcid", "version", "pmid", "doi", "manuscript_id", "citation", "state", "licence")


@click.command()
@click.argument("ids", nargs=-1, metavar="[ID]...")
@click.pass_context
def fetch(ctx: click.Context, ids: tuple[str, ...]) -> None:
    """Bring the full text of the credited publications, or of these ids, from PubMed Central.

    An ID is a PMCID, PMID, DOI or manuscript id; these are always looked up, and bring their figures too. Without
    one, only papers that are new, failed before, or were last asked for over 30 days ago are looked up.
    """
    from pubharvest_dagster.archive.fetch import fetch_credited, fetch_ids

    study = current_study()
    with progress_bars() as progress:
        result = fetch_ids(study, ids, progress) if ids else fetch_credited(study, progress)
    if not result.states:
        click.echo("No publication is credited yet. Run `pubharvest harvest` first, or name the ids to fetch.")
        return
    click.echo(f"{counted(sum(result.states.values()), 'paper')}: {_by_state(result.states)}.")
    click.echo(f"Looked up {result.looked_up:,}; stored {counted(result.new_versions, 'new version')}.")
    if result.new_versions:
        _point_to_report(study.database)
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
    from pubharvest_dagster.archive.holdings import Novelty
    from pubharvest_dagster.archive.intake import add_paths

    study = current_study()
    with progress_bars() as progress:
        result = add_paths(study.archive_folder, paths, progress)
    changes = Counter(placement.novelty for placement in result.placements)
    counts = [
        counted(changes[Novelty.NEW_ARTICLE], "new article"),
        counted(changes[Novelty.NEW_VERSION], "new version"),
    ]
    counts += [f"{changes[Novelty.NEW_FILES]:,} with new files"] if changes[Novelty.NEW_FILES] else []
    click.echo(f"{', '.join(counts)}, {changes[Novelty.UNCHANGED]:,} unchanged, {len(result.refusals):,} refused.")
    if states := Counter(placement.state for placement in result.placements if placement.is_new_text):
        click.echo(f"Of the new: {_by_state(states)}.")
        _point_to_report(study.database)
    if result.refusals:
        ctx.exit(SOME_FAILED)


def _by_state(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{counts[state]:,} {meaning}" for state, meaning in _STATES.items() if counts.get(state))


def _point_to_report(database: Path) -> None:
    if database.exists():
        click.echo("Run `pubharvest report` to bring reports/roles.csv up to date.", err=True)


@click.command()
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
@click.pass_context
def resolve(ctx: click.Context, ids: tuple[str, ...]) -> None:
    """From any id of an article in the archive to its others, as CSV.

    An ID is a PMCID, PMCID.version, PMID, DOI, manuscript id, or ISSN/volume/issue/page.
    """
    from pubharvest_core.jats.identifiers import parse_id
    from pubharvest_dagster.archive import articles
    from pubharvest_dagster.archive.tables import open_archive

    study, wanted = current_study(), [parse_id(typed) for typed in ids]
    rows = []
    with open_archive(study.archive_folder) as connection:
        found = articles.resolve(connection, wanted)
        for typed, one, papers in zip(ids, wanted, found, strict=True):
            rows += [[typed, *(getattr(paper, name) for name in _RESOLVED)] for paper in papers]
            if not papers:
                absence = articles.absence_of(connection, one)
                rows.append([typed, *(absence.state if name == "state" else None for name in _RESOLVED)])
                log.warning("%s", absence.explanation)
    print_csv(("id", *_RESOLVED), rows)
    if not all(found):
        ctx.exit(SOME_FAILED)


@click.command()
@click.argument("article_id", metavar="ID")
@click.option(
    "--format",
    "form",
    type=click.Choice(["html", "text", "xml"]),
    help="One page for a browser, plain text, or the bytes received. Default: text on a terminal, else html.",
)
def show(article_id: str, form: str | None) -> None:
    """Write an article to standard output. An ID without a version means the latest."""
    from pubharvest_dagster.archive.articles import show_article

    form = form or ("text" if sys.stdout.isatty() else "html")
    click.echo(show_article(current_study().archive_folder, article_id, form), nl=False)


@click.command()
@click.argument("query")
def search(query: str) -> None:
    """Search titles, abstracts, bodies and authors in PubMed's grammar.

    For example: 'lysis[ti] AND "open access"[filter]'.
    """
    from pubharvest_dagster.archive.migrations import open_catalog
    from pubharvest_dagster.archive.search import ArticleHit, search_archive

    folder = current_study().archive_folder
    hits = search_archive(folder, query)
    print_rows(ArticleHit._fields, hits)
    is_empty = not hits and not open_catalog(folder).batches()
    click.echo(
        "The archive is empty. `pmc fetch` and `pmc add` fill it." if is_empty else f"{len(hits):,} found.", err=True
    )


@click.command()
@click.pass_context
def check(ctx: click.Context) -> None:
    """List duplicates, absent files, missing metadata, dates that disagree within an issue, and damaged files.

    Nothing is corrected. The exit status is 1 only if a stored file is missing or has been changed.
    """
    from pubharvest_core.jats.checks import ArticleProblem
    from pubharvest_dagster.archive.checks import check_archive

    with progress_bars() as progress:
        result = check_archive(current_study().archive_folder, progress)
    print_rows(ArticleProblem._fields, result.problems)
    click.echo(f"Articles checked: {result.articles:,}. Problems: {len(result.problems):,}.", err=True)
    if result.damaged:
        ctx.exit(SOME_FAILED)


@click.group(commands=[fetch, add, resolve, show, search, check])
def pmc() -> None:
    """Keep and read full text from PubMed Central."""
    refuse_in_package()
