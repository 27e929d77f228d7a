"""`pubharvest mirror`. Each command imports what it needs when it runs, so that the program starts quickly."""

import logging
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.cli.terminal import SOME_FAILED, current_study, progress_bars, refuse_in_package
from pubharvest_dagster.io.progress import no_progress

if TYPE_CHECKING:
    from pubharvest_core.records.model import Record
    from pubharvest_dagster.mirror.load.loader import LoadResult
    from pubharvest_dagster.study.folder import Study


log = logging.getLogger(__name__)

_MOST_NAMED = 50
_pmid_lists = click.option("--pmid-lists", is_flag=True, help="Read the files as lists of PMIDs to fetch from NCBI.")


@click.group()
def mirror() -> None:
    """Keep and search a local copy of MEDLINE."""
    refuse_in_package()


@mirror.command()
@click.argument("sources", nargs=-1, required=True, metavar="FILE|PMID...")
@_pmid_lists
def insert(sources: tuple[str, ...], pmid_lists: bool) -> None:
    """Add records. If one is there already, nothing is added.

    Files are PubMed XML or MEDLINE text, gzipped or not. Numbers are PMIDs, which are fetched from NCBI.
    """
    _load(sources, pmid_lists, insert=True)


@mirror.command()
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


@mirror.command()
@click.option(
    "--from",
    "source",
    metavar="URL|FOLDER",
    help="Where the files are. Default: the setting mirror_source, else PUBHARVEST_MIRROR_URL, else NLM's server.",
)
def sync(source: str | None) -> None:
    """Fetch and load the baseline and update files that the mirror lacks."""
    from pubharvest_dagster.mirror.load import sync as syncing

    study = current_study()
    with progress_bars() as progress:
        result = syncing.sync(study, source or syncing.source_of(study), progress)
    _report(study, result)


@mirror.command()
@click.argument("which", nargs=-1, required=True, metavar="PMID|LIST...|ALL")
def delete(which: tuple[str, ...]) -> None:
    """Remove records: by PMID, by files that list PMIDs, or ALL."""
    from pubharvest_dagster.mirror.load.pmid_lists import pmids_or_all
    from pubharvest_dagster.mirror.load.removals import delete_all, delete_records

    folder = current_study().mirror_folder
    if (pmids := pmids_or_all(which)) is None:
        count = delete_all(folder)
    else:
        deleted = delete_records(folder, pmids)
        if absent := sorted(set(pmids).difference(deleted)):
            log.warning("Not in the mirror: %s.", some_of(absent, _MOST_NAMED))
        count = len(deleted)
    click.echo(f"Deleted {counted(count, 'record')}.")


@mirror.command()
def index() -> None:
    """Add the indexes to a mirror that lacks them. Loads keep them up to date.

    This needs no download, and searches go on meanwhile. Run it again to resume.
    """
    from pubharvest_core.errors import InputError
    from pubharvest_dagster.mirror.load.compaction import index_mirror
    from pubharvest_dagster.mirror.manifest import MANIFEST_FILE

    folder = current_study().mirror_folder
    if not (folder / MANIFEST_FILE).exists():
        raise InputError(f"There is no mirror in {folder}. Load one with `pubharvest mirror sync`.")
    with progress_bars() as progress:
        index_mirror(folder, progress)
    click.echo("The mirror is indexed.")


def _load(
    arguments: tuple[str, ...],
    pmid_lists: bool,
    *,
    insert: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    from pubharvest_dagster.mirror.load.loader import LoadOptions, load
    from pubharvest_dagster.mirror.load.sources import named_sources

    def fetch(pmids: list[int]) -> tuple[list["Record"], list[int]]:
        from pubharvest_dagster.ncbi.eutils import fetch_records

        return fetch_records(study.settings, pmids)

    study = current_study()
    sources = named_sources(arguments, pmid_lists, fetch)
    with progress_bars() as progress:
        how = LoadOptions(workers=workers, scheduler=scheduler, insert=insert, progress=progress)
        result = load(study.mirror_folder, sources, how)
    _report(study, result)


def _check(arguments: tuple[str, ...]) -> None:
    from pubharvest_dagster.mirror.load.sources import check_files, record_files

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
        log.log(logging.ERROR if index < _MOST_NAMED else logging.INFO, "%s failed: %s.", name, reason)
    if len(failures) > _MOST_NAMED:
        log.error("%s more failed. The study's log names them.", f"{len(failures) - _MOST_NAMED:,}")
    if failures:
        click.get_current_context().exit(SOME_FAILED)


@mirror.command()
def status() -> None:
    """Show the mirror's files, records, gaps, newest update and size."""
    from rich.filesize import decimal

    from pubharvest_dagster.mirror.status import mirror_status

    folder = current_study().mirror_folder
    found = mirror_status(folder)
    lines = {
        "Folder": [str(folder)],
        "Baseline": [str(found.year or "none")],
        "Files": [f"{found.files:,}"],
        "Records": [f"{found.records:,}"],
        "Gaps": found.gaps or ["none"],
        "Newest update": [
            f"{found.newest_file}, loaded {found.loaded_at:%Y-%m-%d %H:%M} UTC" if found.files else "none"
        ],
        "Size": [decimal(found.size)],
    }
    if found.staged_year:
        lines["Next baseline"] = [
            f"{found.staged_year}, not in use until it is complete; files so far: {found.staged_files:,}"
        ]
        lines["Waiting for"] = found.awaited or ["the next `update` or `sync`"]
    for label, values in lines.items():
        for index, value in enumerate(values):
            click.echo(f"{'' if index else label + ':':<15}{value}")


@mirror.command()
@click.argument("query")
@click.option("--count", is_flag=True, help="Print only how many records it finds.")
def search(query: str, count: bool) -> None:
    """Print the PMIDs that a PubMed query finds, one a line."""
    from pubharvest_core.errors import InputError, QueryError
    from pubharvest_dagster.mirror.search.roster import search_mirror
    from pubharvest_dagster.mirror.snapshot import NO_INDEX, open_snapshot

    with open_snapshot(current_study().mirror_folder) as snapshot:
        if snapshot.is_empty:
            raise InputError(
                f"The mirror in {snapshot.folder} has no records. "
                "Load some with `pubharvest mirror sync` or `pubharvest mirror update FILE`."
            )
        if snapshot.gaps:
            log.warning("The mirror has gaps, so records may be missed. `pubharvest mirror status` names them.")
        if not snapshot.has_index:
            log.warning(NO_INDEX)
        (found,) = search_mirror(snapshot, [query], max_hits=0 if count else None)
    if isinstance(found, QueryError):
        raise found
    for warning in found.warnings:
        log.warning("%s", warning)
    sys.stdout.writelines(f"{number}\n" for number in ([found.count] if count else found.pmids))


@mirror.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def mesh(file: Path) -> None:
    """Load the MeSH tree, so that searches explode headings and publication types.

    FILE is NLM's descriptor XML or its `mtrees` text, gzipped or not. It replaces the tree that was loaded before.
    """
    from pubharvest_dagster.mirror.mesh_tree import load_mesh_tree

    nodes = load_mesh_tree(current_study().mirror_folder, file)
    click.echo(f"Loaded the MeSH tree: {len({node.name for node in nodes}):,} descriptors.")


@mirror.command()
@click.argument("which", nargs=-1, required=True, metavar="PMID|LIST...|ALL")
@click.option(
    "--format",
    "form",
    type=click.Choice(["medline", "tiab", "tsv", "html"]),
    default="medline",
    show_default=True,
    help="MEDLINE text; title and abstract in a <pmid>.txt each; PMID, title and abstract on a line each; or a page.",
)
@click.option(
    "--output",
    type=click.Path(path_type=Path, readable=False),
    metavar="PATH",
    help="The file to write, or for tiab the folder. Default: standard output, or for tiab the current folder.",
)
def write(which: tuple[str, ...], form: str, output: Path | None) -> None:
    """Write records out: by PMID, by files that list PMIDs, or ALL.

    PMIDs that the mirror lacks are reported, and the rest are written.
    """
    from pubharvest_dagster.mirror.export.text import write_records
    from pubharvest_dagster.mirror.load.pmid_lists import pmids_or_all

    folder = current_study().mirror_folder
    pmids = pmids_or_all(which)
    output = None if str(output) == "-" else output
    destination = output or (Path() if form == "tiab" else sys.stdout.buffer)
    # A bar would be drawn over records that go to the same screen.
    on_screen = not isinstance(destination, Path) and sys.stdout.isatty()
    with nullcontext(no_progress) if on_screen else progress_bars() as progress:
        written = write_records(folder, pmids, form, destination, progress)
    if written.unknown:
        log.warning("Not in the mirror: %s.", some_of(written.unknown, _MOST_NAMED))
    if isinstance(destination, Path):
        click.echo(f"Wrote {counted(written.records, 'record')} to {destination.absolute()}.", err=True)


@mirror.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE|FOLDER...")
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    metavar="DIR",
    help="The folder to write to. Default: the current folder.",
)
@click.option("--update", is_flag=True, help="Also write delete.txt, the PMIDs that these files replace or delete.")
@click.option("--all", "all_versions", is_flag=True, help="Take each PMID's highest version, not only version 1.")
def parse(files: tuple[Path, ...], output: Path, update: bool, all_versions: bool) -> None:
    """Turn files of records into .tab files for PostgreSQL's COPY, one for each of medic's tables.

    It needs no study, and touches neither the mirror nor a database. Run it again to resume.
    """
    from pubharvest_dagster.mirror.export.tab_files import parse_files

    with progress_bars() as progress:
        parsed = parse_files(files, output, progress, update=update, all_versions=all_versions)
    for name, reason in parsed.failed.items():
        log.error("%s was left out: %s.", name, reason)
    click.echo(
        f"Wrote {counted(parsed.records, 'record')} to {output.absolute()}"
        + (f"; skipped {counted(parsed.skipped_versions, 'version')} above 1" if parsed.skipped_versions else "")
        + (f"; delete.txt lists {counted(parsed.to_delete, 'PMID')}" if update else "")
        + (f"; {counted(len(parsed.failed), 'file')} failed" if parsed.failed else "")
        + "."
    )
    if parsed.failed:
        click.get_current_context().exit(SOME_FAILED)


@mirror.command()
@click.option("--url", required=True, metavar="URL", help="postgresql://USER@HOST/DATABASE or sqlite:///FILE.")
def export(url: str) -> None:
    """Create medic's tables in PostgreSQL or SQLite, or bring them up to date with the mirror.

    Only what has changed is sent. Run it again to resume.
    """
    from pubharvest_dagster.mirror.export.database import export_mirror

    folder = current_study().mirror_folder
    with progress_bars() as progress:
        done = export_mirror(folder, url, progress)
    click.echo(
        f"Added {counted(done.added, 'record')}, replaced {done.replaced:,} and deleted {done.deleted:,}. "
        f"The database has {counted(done.records, 'record')}."
    )
