"""`mirror status`."""

import click

from pubharvest_dagster.cli.terminal import current_study


@click.command()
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
