"""`pubharvest pmc`."""

import click

from pubharvest_dagster.cli.pmc.filling import add, fetch
from pubharvest_dagster.cli.pmc.reading import check, resolve, search, show


@click.group(commands=[fetch, add, resolve, show, search, check])
def pmc() -> None:
    """Keep and read full text from PubMed Central."""
