"""`pubharvest mirror search` and `pubharvest mirror mesh`."""

import logging
import sys
from pathlib import Path

import click

log = logging.getLogger(__name__)


@click.command()
@click.argument("query")
@click.option("--count", is_flag=True, help="Print only how many records it finds.")
def search(query: str, count: bool) -> None:
    """Print the PMIDs that a PubMed query finds, one a line."""
    from pubharvest_core.errors import InputError, QueryError
    from pubharvest_dagster.cli.terminal import current_study
    from pubharvest_dagster.mirror.search.roster import search_mirror
    from pubharvest_dagster.mirror.snapshot import open_snapshot

    with open_snapshot(current_study().mirror_folder) as snapshot:
        if snapshot.is_empty:
            raise InputError(
                f"The mirror in {snapshot.folder} has no records. "
                "Load some with `pubharvest mirror sync` or `pubharvest mirror update FILE`."
            )
        if snapshot.gaps:
            log.warning("The mirror has gaps, so records may be missed. `pubharvest mirror status` names them.")
        (found,) = search_mirror(snapshot, [query], max_hits=0 if count else None)
    if isinstance(found, QueryError):
        raise found
    for warning in found.warnings:
        log.warning("%s", warning)
    sys.stdout.writelines(f"{number}\n" for number in ([found.count] if count else found.pmids))


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def mesh(file: Path) -> None:
    """Load the MeSH tree, so that searches explode headings and publication types.

    FILE is NLM's descriptor XML or its `mtrees` text, gzipped or not. It replaces the tree that was loaded before.
    """
    from pubharvest_dagster.cli.terminal import current_study
    from pubharvest_dagster.mirror.mesh_tree import load_mesh_tree

    nodes = load_mesh_tree(current_study().mirror_folder, file)
    click.echo(f"Loaded the MeSH tree: {len({node.name for node in nodes}):,} descriptors.")
