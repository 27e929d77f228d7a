"""Commands for replication packages: `freeze` and `verify`."""

from pathlib import Path

import click

from pubharvest_core.prose import counted
from pubharvest_dagster.cli.terminal import SOME_FAILED, current_study, progress_bars

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
def freeze(folder: Path) -> None:
    """Write a replication package to DIR, which rebuilds the reports offline. Makes no request."""
    from pubharvest_dagster.freeze import package

    study = current_study()
    with progress_bars() as progress:
        fingerprint = package.freeze(study, folder, progress)
    click.echo(f"Read {folder / 'README.md'} before you pass the package on.")
    click.echo(f'To check it: pubharvest verify "{folder}"')
    click.echo(f"Fingerprint: {fingerprint}")


@click.command()
@click.argument("folder", metavar="[DIR]", type=_FOLDER, required=False)
def verify(folder: Path | None) -> None:
    """Check the files of the package in DIR (default: the study's folder), and rebuild and compare its reports."""
    from pubharvest_dagster.freeze import verification
    from pubharvest_dagster.study.folder import study_folder

    context = click.get_current_context()
    with progress_bars() as progress:
        result = verification.verify(study_folder(folder or context.find_root().params["study"]), progress)
    if result.problems:
        click.echo("\n".join([*result.problems, "The package fails its check."]))
        if result.rebuilt:
            click.echo("Other versions than those in its constraints.txt may write other reports.")
        context.exit(SOME_FAILED)
    click.echo(f"All {result.files:,} files are as they were frozen.")
    click.echo(f"Rebuilt byte for byte: {counted(len(result.rebuilt) - len(result.repacked), 'report')}.")
    if result.repacked:
        click.echo(f"Rebuilt with the same content, which this system packs differently: {', '.join(result.repacked)}.")
    click.echo(f"Fingerprint: {result.fingerprint}")
