"""Writing the roster of colleagues, and never over a user's work."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pubharvest_core.colleagues.listing import HEADER, Colleague
from pubharvest_core.errors import InputError
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.files import replacing, sha256_of
from pubharvest_dagster.study.database.rows import fact, insert_rows, set_fact
from pubharvest_dagster.study.database.store import reading, writing
from pubharvest_dagster.study.database.tables import COLLEAGUE_IDS
from pubharvest_dagster.study.folder import Study

_CHECKSUMS = "colleague_files"


def is_on_roster(study: Study, path: Path) -> bool:
    return any(file.resolve() == path.resolve() for file in study.people_files)


def without_missing(study: Study, output: Path) -> Study:
    """The setting `people` may name the file before it is written."""
    others = [file for file in study.settings.people_files if study.resolve(file).resolve() != output.resolve()]
    if output.exists() or not others:
        return study
    return replace(study, settings=study.settings.model_copy(update={"people": others}))


def check_output(study: Study, path: Path, *, overwrites: bool) -> None:
    """Only a file that is as this study wrote it is replaced unasked, and no other input even if asked."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"The colleagues are written as CSV, so give {path.name} the ending .csv.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}.")
    if path.parent.resolve() == study.reports.resolve():
        raise InputError(f"A roster is an input, and does not belong in {study.reports}. Choose another folder.")
    if not path.exists():
        return
    with reading(study.database) as connection:
        if sha256_of(path) in (fact(connection, _CHECKSUMS) or ()):
            return
    if study.depends_on(path) and not _is_roster_of_colleagues(study, path):
        raise InputError(f"{path} is one of the study's inputs. Choose another file with --output.")
    if not overwrites:
        raise InputError(
            f"{path} has been edited, or was not written by this study, and is left as it is. "
            "Choose another file with --output, or add --overwrite."
        )


def _is_roster_of_colleagues(study: Study, path: Path) -> bool:
    """And not the study's only roster, into which the user may have pasted the stars."""
    with path.open("rb") as file:
        header = file.readline()
    return is_on_roster(study, path) and len(study.people_files) > 1 and all(name.encode() in header for name in HEADER)


def write_colleagues(study: Study, path: Path, data: bytes, colleagues: Sequence[Colleague]) -> None:
    """The study takes note first, so that no file is ever out that it does not know."""
    with writing(study.database) as connection:
        _remember(connection, colleagues)
        set_fact(
            connection, _CHECKSUMS, sorted({*(fact(connection, _CHECKSUMS) or ()), hashlib.sha256(data).hexdigest()})
        )
    try:
        with replacing(path) as draft:
            draft.write_bytes(data)
    except PermissionError:
        raise InputError(f"{path} is open in another program, or read-only. Close it and try again.") from None


def _remember(connection: Connection, colleagues: Sequence[Colleague]) -> None:
    connection.execute("CREATE OR REPLACE TEMP TABLE former_ids AS FROM colleague_ids")
    connection.execute("DELETE FROM colleague_ids")
    rows = [(*one[:2], colleague.setnb) for colleague in colleagues for one in colleague.joint]
    insert_rows(connection, COLLEAGUE_IDS, rows)
    connection.execute("INSERT INTO colleague_ids FROM former_ids ANTI JOIN colleague_ids USING (pmid, position)")
