"""The command `review`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pubharvest_core.errors import InputError
from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.cli.terminal import current_study, progress_bars, refuse_in_package, warn_of_cloud_folder

if TYPE_CHECKING:
    from pubharvest_dagster.study.folder import Study


@click.command()
@click.argument("setnbs", metavar="[SETNB]...", nargs=-1)
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write a page that needs no server, with only these people, to send to someone.",
)
@click.option("--by", metavar="NAME", help="Who decides. Default: your login name.")
@click.option("--port", type=click.IntRange(1, 65535), help="Default: 3100, or any free port if that is in use.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def review(setnbs: tuple[str, ...], output: Path | None, by: str | None, port: int | None, no_browser: bool) -> None:
    """Settle doubts in the browser, starting at the queue or at one person. Each decision is saved at once."""
    if output and not setnbs:
        raise click.UsageError("Say whom the page is for, as in `review A1 A2 --output page.html`.")
    if len(setnbs) > 1 and not output:
        raise click.UsageError("Give one person to start at, or --output to write a page for several.")
    if output and (by or port):
        raise click.UsageError("--by and --port do not go with --output: the page asks for a name, and has no server.")
    study = current_study()
    if output:
        _write_page(study, setnbs, output)
    else:
        refuse_in_package()
        _serve(study, setnbs, by, port, opens_browser=sys.stdout.isatty() and not no_browser)


def _check_roster(study: "Study", setnbs: Sequence[str]) -> None:
    from pubharvest_dagster.study.database.freshness import search_state
    from pubharvest_dagster.study.database.states import roster_ids
    from pubharvest_dagster.study.database.store import reading

    with reading(study.database) as connection:
        if not search_state(connection):
            raise InputError("There is nothing to review yet. Run `pubharvest harvest` first.")
        if setnbs and (unknown := sorted(set(setnbs).difference(roster_ids(connection)))):
            raise InputError(f"Not on the roster: {some_of(unknown)}. Give each setnb as the people file has it.")


def _write_page(study: "Study", setnbs: Sequence[str], path: Path) -> None:
    from pubharvest_dagster.credit.inputs import load_inputs
    from pubharvest_dagster.io.files import replacing
    from pubharvest_dagster.reports.overview import OVERVIEW_FILE
    from pubharvest_dagster.reports.overview.data import chosen_blocks
    from pubharvest_dagster.reports.overview.page import write_page
    from pubharvest_dagster.study.database.store import reading

    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} would not open in a browser. Give a name that ends in .html.")
    if path.resolve() == study.reports / OVERVIEW_FILE:
        raise InputError(f"{path} is the page of the whole study, and is written again with it. Choose another name.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}.")
    load_inputs(study)
    _check_roster(study, setnbs)
    with replacing(path) as draft, reading(study.database) as connection:
        write_page(study, chosen_blocks(connection, study.settings, set(setnbs)), draft)
    click.echo(f"Wrote {path}, with {counted(len(set(setnbs)), 'person', 'people')}.")
    click.echo(f"Put the file that is saved from it into {study.decisions_folder}.", err=True)


def _serve(study: "Study", setnbs: Sequence[str], by: str | None, port: int | None, opens_browser: bool) -> None:
    import getpass
    import threading
    import webbrowser
    from urllib.parse import urlencode

    from pubharvest_dagster.review.desk import Desk
    from pubharvest_dagster.review.server import address_of, listen, serve
    from pubharvest_dagster.study.folder import refuse_if_frozen

    refuse_if_frozen(study.folder)
    try:
        reviewer = (by or "").strip() or getpass.getuser()
    except (OSError, KeyError, ImportError):
        raise InputError("Your login name is not known. Say who decides, with --by.") from None
    warn_of_cloud_folder(study)
    desk = Desk(study.folder, reviewer)
    desk.check()
    _check_roster(study, setnbs)
    with listen(port) as listener:
        address = f"{address_of(listener)}/#{urlencode({'person': setnbs[0]} if setnbs else {'review': 1})}"
        click.echo(f"The review is at {address} (Ctrl-C stops it).")
        click.echo(f"Decisions are saved as {reviewer}'s, in {study.decisions_folder}.", err=True)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        serve(desk, listener)
    desk.check()
    with progress_bars() as progress:
        desk.reports.write(progress)
    click.echo(f"Stopped. The reports in {study.reports} are up to date.", err=True)
