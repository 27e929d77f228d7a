"""`pubharvest pmc`."""

import click


@click.group()
def pmc() -> None:
    """Keep and read full text from PubMed Central."""
