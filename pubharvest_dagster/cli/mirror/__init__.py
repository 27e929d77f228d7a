"""`pubharvest mirror`."""

import click

from pubharvest_dagster.cli.mirror.load import delete, insert, sync, update
from pubharvest_dagster.cli.mirror.search import mesh, search
from pubharvest_dagster.cli.mirror.status import status


@click.group()
def mirror() -> None:
    """Keep and search a local copy of MEDLINE."""


for command in (insert, update, delete, sync, status, search, mesh):
    mirror.add_command(command)
