"""The `pubharvest` command, and the one place where errors become messages and exit statuses."""

import gc
import io
import logging
import sys
from pathlib import Path
from typing import Any

import click

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.cli.bibliography import bibliography
from pubharvest_dagster.cli.colleagues import colleagues
from pubharvest_dagster.cli.doctor import doctor
from pubharvest_dagster.cli.freeze import freeze, verify
from pubharvest_dagster.cli.harvest import harvest, report, ui
from pubharvest_dagster.cli.mirror import mirror
from pubharvest_dagster.cli.pmc import pmc
from pubharvest_dagster.cli.review import review
from pubharvest_dagster.cli.status import sql, status, why
from pubharvest_dagster.cli.study import bins, demo, init, reset
from pubharvest_dagster.cli.terminal import BAD_INPUT, WarningPrinter
from pubharvest_dagster.io.interrupts import interruptible

_INTERRUPTED = 130


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        logger, printer = logging.getLogger("pubharvest_dagster"), WarningPrinter()
        logger.addHandler(printer)
        try:
            with interruptible():
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly, as befits `pubharvest sql ... | head`
        except (PubharvestError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted. What was finished is kept: run the command again to go on.", err=True)
            ctx.exit(_INTERRUPTED)
        finally:
            logger.removeHandler(printer)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--study",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The study's folder. Default: PUBHARVEST_HOME, else the current folder.",
)
@click.version_option(package_name="pubharvest")
def cli(study: Path | None) -> None:
    """PubMed publication counts for a roster of researchers."""


for command in (
    demo,
    init,
    harvest,
    review,
    report,
    bibliography,
    status,
    why,
    sql,
    ui,
    reset,
    bins,
    doctor,
    mirror,
    pmc,
):
    cli.add_command(command)
for command in (colleagues, freeze, verify):
    cli.add_command(command)


def main() -> None:
    # Names and titles need UTF-8 whatever the locale or Windows code page.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
    # Importing Dagster makes a great many objects that last. Python would pass over them again and again.
    gc.set_threshold(100_000)
    cli(prog_name="pubharvest")
