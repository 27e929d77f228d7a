"""`pubharvest mirror`."""

import click

from pubharvest_dagster.cli.mirror.export import export, parse, write
from pubharvest_dagster.cli.mirror.load import delete, insert, sync, update
from pubharvest_dagster.cli.mirror.search import mesh, search
from pubharvest_dagster.cli.mirror.status import status


@click.group()
def mirror() -> None:
    """Keep and search a local copy of MEDLINE."""


for command in (insert, update, delete, sync, status, search, mesh, write, parse, export):
    mirror.add_command(command)
