"""`pubharvest mirror`."""

import click


@click.group()
def mirror() -> None:
    """Keep and search a local copy of MEDLINE."""
