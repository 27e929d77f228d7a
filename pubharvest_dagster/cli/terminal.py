"""What every command shares: the chosen study, messages on standard error, tables and progress bars."""

import csv
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from pubharvest_dagster.io.progress import NOTE, Progress, progress_lines

if TYPE_CHECKING:
    from pubharvest_dagster.study.folder import Study

SOME_FAILED = 1
BAD_INPUT = 2
REPORT_FORMATS = ("csv", "xlsx", "parquet", "dta")


def current_study() -> "Study":
    """The study that the command line names. Until the command ends, what is logged also goes to its log."""
    from pubharvest_dagster.study.folder import open_study
    from pubharvest_dagster.study.log import study_log

    context = click.get_current_context()
    study = open_study(context.find_root().params["study"])
    context.with_resource(study_log(study))
    return study


def refuse_in_package() -> None:
    """For commands that have no use in a frozen package, and would add to its folder."""
    from pubharvest_dagster.study.folder import refuse_if_frozen, study_folder

    refuse_if_frozen(study_folder(click.get_current_context().find_root().params["study"]))


def warn_of_cloud_folder(study: "Study") -> None:
    from pubharvest_dagster.io.cloud_folders import cloud_warning

    if warning := cloud_warning(study.folder):
        logging.getLogger(__name__).warning("%s", warning)


class WarningPrinter(logging.Handler):
    """Shows logged warnings and notes on standard error."""

    def __init__(self) -> None:
        super().__init__(NOTE)

    def emit(self, record: logging.LogRecord) -> None:
        # Not click.echo: a progress bar swaps sys.stderr so as to keep messages above itself.
        print(f"{record.levelname.capitalize()}: {record.getMessage()}", file=sys.stderr)


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        # Text, because rich would take a query's `[au]` for markup.
        table.add_row(*(Text("" if value is None else str(value)) for value in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_rows(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table for a person, CSV for a pipe."""
    (print_table if sys.stdout.isatty() else print_csv)(header, rows)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each task on a terminal; elsewhere, a line now and then."""
    if not sys.stderr.isatty():
        yield progress_lines(lambda line: click.echo(line, err=True))
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
    )
    tasks: dict[str, bars.TaskID] = {}
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:

        def show(task: str, done: int, total: int | None) -> None:
            if task not in tasks:
                tasks[task] = display.add_task(task, total=total)
            display.update(tasks[task], completed=done, total=total)

        yield show
