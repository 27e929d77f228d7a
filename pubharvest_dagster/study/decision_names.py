"""Finding a study's decisions files. No setting names them, so one under a near name must not be overlooked."""

import re
from collections.abc import Collection
from pathlib import Path

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.decision_rows import DecisionRow, Settled, settle
from pubharvest_core.inputs.decisions import has_decisions_header, parse_decision_rows
from pubharvest_core.inputs.header import is_misspelling
from pubharvest_dagster.study.folder import SETTINGS_FILE, Study

_USUAL_NAME = re.compile(r"decisions(\.csv)?\.(csv|tsv|txt|xlsx?)", re.IGNORECASE)
# These may be the original of a decisions.csv, or a copy of it, so they are read only where there is none.
_OTHER_FORMAT = re.compile(r"decisions(\.csv)?\.(ods|dta|xlsm)", re.IGNORECASE)
_TABLE_SUFFIXES = re.compile(
    r"(\.(csv|cvs|tsv|tab|txt|dat|xls[xmb]?|f?ods|dta|numbers|parquet|sav|rds|gsheet))+$", re.IGNORECASE
)
_SYSTEM_FILES = ("desktop.ini", "thumbs.db")
_RELATED_WORD = re.compile(r"decis|review|exclu|inclu")
# A larger file with a related name is one of the user's data sets.
_LARGEST_STRAY = 32 * 2**20


def find_decisions(study: Study) -> Path | None:
    files = _files(study.folder)
    found = [path for path in files + _files(study.reports) if _USUAL_NAME.fullmatch(path.name)]
    if len(found) > 1:
        raise InputError(
            f"A study has one decisions file, but there are {' and '.join(map(str, found))}. Merge them, "
            f"or move all but one into the folder {study.decisions_folder}."
        )
    if found and found[0].parent != study.folder:
        raise InputError(f"{found[0]} is among the reports. Move it up into {study.folder}.")
    return next(iter(found or [path for path in files if _OTHER_FORMAT.fullmatch(path.name)]), None)


def find_in_folder(study: Study) -> tuple[list[Path], list[Path]]:
    """The tables in the folder of decisions, and whatever else is there."""
    entries = [path for path in sorted(study.decisions_folder.glob("*")) if not path.name.startswith(("~", "."))]
    tables = [path for path in entries if _TABLE_SUFFIXES.search(path.name) and path.is_file()]
    return tables, [path for path in entries if path not in tables and path.name.lower() not in _SYSTEM_FILES]


def find_strays(study: Study, inputs: Collection[Path], has_decisions: bool) -> dict[Path, bytes]:
    """The files, other than `inputs`, whose names suggest decisions, and their bytes."""
    folders = [study.folder, study.reports]
    if not has_decisions:
        own = (study.mirror_folder, study.archive_folder, study.dagster_home, study.decisions_folder)
        folders += [path for path in sorted(study.folder.glob("*/")) if path not in own and not _is_study(path)]
        folders += [path.parent for path in study.people_files]
    strays = {}
    for path in (path for folder in dict.fromkeys(folders) for path in _files(folder)):
        is_report = path.parent == study.reports and path.name.startswith("review")
        if path not in inputs and not is_report and _suggests_decisions(path):
            try:
                strays[path] = path.read_bytes() if path.stat().st_size <= _LARGEST_STRAY else b""
            except OSError:
                strays[path] = b""
    return strays


def check_strays(study: Study, strays: dict[Path, bytes], chosen: Path | None, settled: Settled) -> list[str]:
    """Warnings of files with decisions that are not in force. Raises InputError for one that is surely meant to be."""
    if not strays:
        return []
    in_force, marks = {decision[:4] for decision in settled.decisions}, {row.mark for row in settled.rows}
    warnings = []
    for path, data in strays.items():
        is_at_hand = path.parent in (study.folder, study.reports)
        is_meant = _is_misnamed(path) and is_at_hand
        try:
            rows = parse_decision_rows(data, path.name).rows
        except InputError:
            if not _is_misnamed(path) and not has_decisions_header(data):
                continue
            is_meant = is_meant and not chosen
        else:
            held = {decision[:4] for decision in settle(rows).decisions}
            if rows and all(row.decided_at for row in rows):  # saved from the page
                if marks.issuperset(row.mark for row in rows):
                    continue
                is_meant = is_meant or (is_at_hand and path.name.startswith("decisions-by-"))
            elif is_meant and _OTHER_FORMAT.fullmatch(path.name):
                if held == {one[:4] for one in settle(_rows_of(settled, chosen)).decisions}:
                    continue
            elif held <= in_force:
                continue
        message = f"{path} is not read. If it holds your decisions, move it into the folder {study.decisions_folder}."
        if is_meant:
            raise InputError(f"{message} If it does not, move it out of the study.")
        warnings.append(message)
    return warnings


def _rows_of(settled: Settled, path: Path | None) -> list[DecisionRow]:
    return [row for row in settled.rows if path and row.file == path.name]


def _files(folder: Path) -> list[Path]:
    """Without the lock files that spreadsheets and macOS put beside a table."""
    return [path for path in sorted(folder.glob("*")) if not path.name.startswith(("~", ".")) and path.is_file()]


def _is_study(folder: Path) -> bool:
    return any(folder.glob(SETTINGS_FILE))


def _stem(path: Path) -> str:
    return _TABLE_SUFFIXES.sub("", path.name).lower()


def _is_misnamed(path: Path) -> bool:
    """`decision.csv`, `decisions.xlsb`, or a browser's `decisions (1).csv`; but not a backup or a draft."""
    word = re.sub(r"\s*\([0-9]+\)$", "", _stem(path)).strip()
    return word.isalpha() and is_misspelling(word, "decisions")


def _suggests_decisions(path: Path) -> bool:
    if path.suffix and not _TABLE_SUFFIXES.search(path.name):
        return False
    stem = _stem(path)
    return bool(_RELATED_WORD.search(stem)) or any(is_misspelling(w, "decisions") for w in re.findall("[a-z]+", stem))
