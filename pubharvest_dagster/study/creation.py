"""Making a new study."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pubharvest_core.errors import InputError
from pubharvest_dagster.study.dagster_home import prepare_dagster_home
from pubharvest_dagster.study.folder import SETTINGS_FILE, Study
from pubharvest_dagster.study.input_files import InputFiles
from pubharvest_dagster.study.settings import checked_settings, settings_text

PEOPLE_TEMPLATE = "setnb,first,middle,last,known_pmids,affiliation\n"


def create_study(
    folder: Path,
    files: Mapping[str, Path | list[Path]],
    options: dict[str, Any],
    then: Callable[[Study, InputFiles], None] | None = None,
) -> Study:
    """`files` are the input files, and any mirror, by setting. Nothing is written unless all of them can be used.

    `then` is given the new study and its files as they were checked, so that large ones need not be parsed twice.
    """
    folder = folder.resolve()
    if (folder / SETTINGS_FILE).exists():
        raise InputError(f"{folder} is a study already. To change its settings, edit its {SETTINGS_FILE}.")
    if "?" in str(folder):
        raise InputError(f"DuckDB cannot keep a database under a path with a question mark: {folder}.")
    paths = {
        setting: [as_setting(path, folder) for path in given] if isinstance(given, list) else as_setting(given, folder)
        for setting, given in files.items()
    }
    study = Study(folder, checked_settings(paths | options, "The options"))
    people = study.people_files[0]
    needs_template = "people" not in files and not people.exists()
    # With the mark, Excel keeps the file in UTF-8 when accents are typed into it.
    template = PEOPLE_TEMPLATE.encode("utf-8-sig")
    checked = InputFiles(study, people=template if needs_template else None)
    checked.parse()
    folder.mkdir(parents=True, exist_ok=True)
    if needs_template:
        people.write_bytes(template)
    prepare_dagster_home(study)
    (folder / SETTINGS_FILE).write_text(settings_text(study.settings), encoding="utf-8", errors="surrogateescape")
    if then:
        then(study, checked)
    return study


def as_setting(path: Path, folder: Path) -> str:
    """Relative, unless it was given in full and lies elsewhere: a copied project must not read the original."""
    whole = path.resolve()
    if whole.is_relative_to(folder) or (not path.is_absolute() and whole.drive == folder.drive):
        return Path(os.path.relpath(whole, folder)).as_posix()
    return whole.as_posix()
