"""Commands that make and unmake studies: `init`, `demo` and `reset`. `bins` prints an input to start from."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from pubharvest_dagster.cli.harvest import run_harvest
from pubharvest_dagster.cli.terminal import current_study, print_csv, print_table, warn_of_cloud_folder

if TYPE_CHECKING:
    from pubharvest_dagster.study.folder import Study
    from pubharvest_dagster.study.input_files import InputFiles, Inputs

_FIRST_PEOPLE, _MOST_INTERPRETED = 3, 30
_FOLDER = click.Path(file_okay=False, path_type=Path)
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@click.option("--people", type=_FILE, multiple=True, help="The roster. Repeat for more. Default: a new template.")
@click.option(
    "--id-column",
    default="",
    metavar="HEADING",
    help="The roster's ids. Default: a usual heading, else the names.",
)
@click.option("--group-by", default="", metavar="HEADING", help="The roster's groups, such as departments.")
@click.option("--member-from", default="", metavar="HEADING", help="The dates on which appointments start.")
@click.option("--member-until", default="", metavar="HEADING", help="The dates on which appointments end.")
@click.option("--pubtypes", type=_FILE, help="Publication types and their bins. Default: the built-in table.")
@click.option("--weights", type=_FILE, multiple=True, help="Journal weights, such as impact factors. Repeat for more.")
@click.option(
    "--weight-column", default="", metavar="HEADING", help="The weights' column. Default: the JIF, CiteScore or SJR."
)
@click.option(
    "--source", type=click.Choice(["pubmed", "mirror"]), default="pubmed", show_default=True, help="Where to search."
)
@click.option("--mirror", type=_FOLDER, metavar="DIR", help="The mirror's folder, if shared. Implies --source mirror.")
@click.option("--languages", default="eng", show_default=True, metavar="CODES", help="Such as eng,spa; empty for all.")
@click.option("--keep-unbinned", is_flag=True, help="Also count papers of bin 0 or of no listed type.")
@click.option("--years", default="", metavar="FIRST-LAST", help="Make the People report a balanced panel of these.")
@click.option("--email", default="", metavar="ADDRESS", help="Your address, which NCBI asks for.")
def init(
    folder: Path,
    people: tuple[Path, ...],
    pubtypes: Path | None,
    weights: tuple[Path, ...],
    mirror: Path | None,
    **options: object,
) -> None:
    """Make a study in DIR. The input files stay where they are, and you can go on editing them."""
    import logging

    from pubharvest_core.prose import counted
    from pubharvest_dagster.credit.inputs import load_inputs
    from pubharvest_dagster.mirror.manifest import MANIFEST_FILE
    from pubharvest_dagster.study.creation import create_study
    from pubharvest_dagster.study.database.rows import fact
    from pubharvest_dagster.study.database.states import roster_ids
    from pubharvest_dagster.study.database.store import reading
    from pubharvest_dagster.study.database.weights import describe_columns

    files: dict[str, Path | list[Path] | None] = {"publication_types": pubtypes, "mirror": mirror}
    for setting, paths in (("people", people), ("journal_weights", weights)):
        files[setting] = paths[0] if len(paths) == 1 else list(paths)
    if mirror and click.get_current_context().get_parameter_source("source") is click.core.ParameterSource.DEFAULT:
        options["source"] = "mirror"

    def load_and_show(study: "Study", checked: "InputFiles") -> None:
        load_inputs(study, checked)
        _show_roster(checked.parse())

    study = create_study(folder, {setting: path for setting, path in files.items() if path}, options, load_and_show)
    with reading(study.database) as connection:
        size, warnings = len(roster_ids(connection)), fact(connection, "input_warnings")
        weight_columns = describe_columns(connection)
    warn_of_cloud_folder(study)
    for warning in warnings if size else ():
        logging.getLogger(__name__).warning("%s", warning)
    if weight_columns:
        click.echo(f"The weights are {weight_columns}.")
    click.echo(f"Made a study of {counted(size, 'person', 'people')} in {study.folder}. Next, in that folder:")
    if not size:
        click.echo(f"  fill in {study.people_files[0].name}")
    if study.settings.source == "mirror" and not (study.mirror_folder / MANIFEST_FILE).exists():
        click.echo("  pubharvest mirror sync    (or: pubharvest mirror update FILE)")
    click.echo("  pubharvest harvest")


def _show_roster(inputs: "Inputs") -> None:
    from pubharvest_core.prose import counted, quoted

    if not inputs.people:
        return
    ids = f"taken from the column {quoted(inputs.id_heading)}" if inputs.id_heading else "made from the names"
    click.echo(f"The ids, which the reports call setnb, are {ids}. The roster begins:")
    rows = []
    for person in inputs.people[:_FIRST_PEOPLE]:
        evidence = (item for field in person.evidence for item in (field if isinstance(field, tuple) else [field]))
        found_by = person.query or "; ".join(map(str, filter(None, evidence)))
        rows.append((person.setnb, person.first, person.middle, person.last, found_by[:80]))
    print_table(("setnb", "first", "middle", "last", "query or evidence"), rows)
    if typed := inputs.interpreted_names:
        shown = f", of which these are the first {_MOST_INTERPRETED}" if len(typed) > _MOST_INTERPRETED else ""
        click.echo(f"\n{counted(len(typed), 'name')} had to be interpreted{shown}:")
        people = [person for person in inputs.people if person.setnb in typed][:_MOST_INTERPRETED]
        print_table(
            ("setnb", "as typed", "first", "middle", "last", "other names"),
            [(p.setnb, typed[p.setnb], p.first, p.middle, p.last, "; ".join(p.evidence.other_names)) for p in people],
        )
    click.echo()


@click.command()
def bins() -> None:
    """Print the built-in publication types and their bins as CSV, to start a table of your own from."""
    from pubharvest_core.counting.publication_types import BUILT_IN_AS_OWN

    rows = [(rule.publication_type, rule.bin, int(rule.override)) for rule in BUILT_IN_AS_OWN]
    print_csv(("PublicationType", "PubTypeCategoryID", "OverrideFirstCategory"), rows)


@click.command()
@click.argument("folder", metavar="[DIR]", type=_FOLDER, default="demo-study")
def demo(folder: Path) -> None:
    """Make a fictional study in DIR (default: demo-study) and harvest it offline. Safe to repeat."""
    from pubharvest_dagster.demo.study import make_demo
    from pubharvest_dagster.reports.summary import career_totals
    from pubharvest_dagster.study.database.store import reading

    click.echo("The demo's people, papers and journals are fictional.")
    study = make_demo(folder)
    status, wrote_reports = run_harvest(study)
    with reading(study.database) as connection:
        totals = career_totals(connection)
    click.echo()
    print_table(*totals)
    if wrote_reports:
        click.echo("\nThe roster has plain names and no query. Darius O'Marrowby has namesakes, who were told apart:")
        click.echo(f'  pubharvest --study "{folder}" why D004')
        click.echo(f'To settle the doubts:\n  pubharvest --study "{folder}" review')
        click.echo(f"\nThe reports are in {study.reports}. Start with index.html.")
    click.get_current_context().exit(status)


@click.command()
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
def reset(yes: bool) -> None:
    """Start again from empty tables. Inputs, decisions, reports, the mirror and the archive stay."""
    from pubharvest_dagster.credit.inputs import load_inputs
    from pubharvest_dagster.defs.instance import forget_assets
    from pubharvest_dagster.harvest.run import harvest_turn
    from pubharvest_dagster.study.database.store import empty_tables
    from pubharvest_dagster.study.input_files import InputFiles

    study = current_study()
    InputFiles(study).parse()  # bad input is refused before anything is lost
    if not yes:
        click.confirm(f"Forget everything harvested in {study.folder}?", abort=True, err=True)
    with harvest_turn(study):
        empty_tables(study.database)
        load_inputs(study)
        forget_assets(study)
    click.echo("The tables are empty, and everyone is pending.")
