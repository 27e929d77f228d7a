"""`mirror insert`, `update`, `sync` and `delete`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.cli.terminal import SOME_FAILED, current_study, progress_bars

if TYPE_CHECKING:
    from pubharvest_core.records.model import Record
    from pubharvest_dagster.mirror.loading import LoadResult
    from pubharvest_dagster.study.folder import Study

log = logging.getLogger(__name__)

_FAILURES_NAMED = 50
_pmid_lists = click.option("--pmid-lists", is_flag=True, help="Read the files as lists of PMIDs to fetch from NCBI.")


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="FILE|PMID...")
@_pmid_lists
def insert(sources: tuple[str, ...], pmid_lists: bool) -> None:
    """Add records. If one is there already, nothing is added.

    Files are PubMed XML or MEDLINE text, gzipped or not. Numbers are PMIDs, which are fetched from NCBI.
    """
    _load(sources, pmid_lists, insert=True)


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="FILE|FOLDER|PMID...")
@_pmid_lists
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Files to read at once. Default: all cores.")
@click.option(
    "--scheduler", metavar="ADDRESS", help="Read the files on this Dask cluster, which must share the folders."
)
@click.option("--check", is_flag=True, help="Load nothing, but list the element paths that no column takes.")
def update(sources: tuple[str, ...], pmid_lists: bool, workers: int | None, scheduler: str | None, check: bool) -> None:
    """Add or replace records, and apply deletions.

    Files are PubMed XML or MEDLINE text, gzipped or not. Numbers are PMIDs, which are fetched from NCBI.
    NLM's files apply in NLM's order, and the rest after them in the order given. Run it again to resume.
    """
    if workers and scheduler:
        raise click.UsageError("--workers is for this machine and --scheduler for a cluster. Give only one.")
    if check and (pmid_lists or any(source.isdigit() for source in sources)):
        raise click.UsageError("--check reads files and folders, not PMIDs.")
    if check:
        _check(sources)
    else:
        _load(sources, pmid_lists, workers=workers, scheduler=scheduler)


@click.command()
@click.option(
    "--from",
    "source",
    metavar="URL|FOLDER",
    help="Where the files are. Default: the setting mirror_source, else PUBHARVEST_MIRROR_URL, else NLM's server.",
)
def sync(source: str | None) -> None:
    """Fetch and load the baseline and update files that the mirror lacks."""
    from pubharvest_dagster.mirror import sync as syncing

    study = current_study()
    with progress_bars() as progress:
        result = syncing.sync(study.mirror_folder, source or syncing.source_of(study), progress)
    _report(study, result)


@click.command()
@click.argument("which", nargs=-1, required=True, metavar="PMID|LIST...|ALL")
def delete(which: tuple[str, ...]) -> None:
    """Remove records: by PMID, by files that list PMIDs, or ALL."""
    from pubharvest_dagster.mirror.deleting import delete_all, delete_records
    from pubharvest_dagster.mirror.pmid_lists import pmids_or_all

    folder = current_study().mirror_folder
    if (pmids := pmids_or_all(which)) is None:
        count = delete_all(folder)
    else:
        deleted = delete_records(folder, pmids)
        if absent := sorted(set(pmids).difference(deleted)):
            log.warning("Not in the mirror: %s.", some_of(absent, _FAILURES_NAMED))
        count = len(deleted)
    click.echo(f"Deleted {counted(count, 'record')}.")


def _load(
    arguments: tuple[str, ...],
    pmid_lists: bool,
    *,
    insert: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    from pubharvest_dagster.mirror.loading import Load, load
    from pubharvest_dagster.mirror.sources import named_sources

    def fetch(pmids: list[int]) -> tuple[list["Record"], list[int]]:
        from pubharvest_dagster.ncbi.eutils import fetch_records

        return fetch_records(study.settings, pmids)

    study = current_study()
    sources = named_sources(arguments, pmid_lists, fetch)
    with progress_bars() as progress:
        how = Load(workers=workers, scheduler=scheduler, insert=insert, progress=progress)
        result = load(study.mirror_folder, sources, how)
    _report(study, result)


def _check(arguments: tuple[str, ...]) -> None:
    from pubharvest_dagster.mirror.checking import check_files
    from pubharvest_dagster.mirror.sources import record_files

    with progress_bars() as progress:
        result = check_files([file for argument in arguments for file in record_files(Path(argument))], progress)
    for path, count in sorted(result.counts.items()):
        click.echo(f"{path}\t{count}\t{result.first_files[path]}")
    click.echo(f"Found {counted(len(result.counts), 'element path')} without a column. Nothing was loaded.", err=True)
    _end_with(result.failed)


def _report(study: "Study", result: "LoadResult") -> None:
    from pubharvest_dagster.mirror.status import mirror_status

    status = mirror_status(study.mirror_folder)
    if status.gaps:
        log.warning(
            "The mirror has %s. `pubharvest mirror status` shows what it lacks.", counted(len(status.gaps), "gap")
        )
    click.echo(
        f"Loaded {counted(result.records, 'record')} and {counted(result.deletions, 'deletion')}"
        + (f"; skipped {counted(len(result.skipped), 'file')} already loaded" if result.skipped else "")
        + (f"; {len(result.failed):,} failed" if result.failed else "")
        + f". The mirror has {counted(status.records, 'record')}."
    )
    _end_with(result.failed)


def _end_with(failures: dict[str, str]) -> None:
    for index, (name, reason) in enumerate(failures.items()):
        log.log(logging.ERROR if index < _FAILURES_NAMED else logging.INFO, "%s failed: %s.", name, reason)
    if len(failures) > _FAILURES_NAMED:
        log.error("%s more failed. The study's log names them.", f"{len(failures) - _FAILURES_NAMED:,}")
    if failures:
        click.get_current_context().exit(SOME_FAILED)
