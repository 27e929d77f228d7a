"""Making a package: whole, or not at all."""

import csv
import logging
import shutil
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from pubharvest_core.emails import has_email, without_emails
from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.prose import some_of
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.freeze.database import copy_database
from pubharvest_dagster.freeze.inputs import StudyChangedError, copy_inputs
from pubharvest_dagster.freeze.readme import write_documents
from pubharvest_dagster.freeze.verification import write_checksums
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.files import move, sha256_of
from pubharvest_dagster.io.progress import Progress, no_progress
from pubharvest_dagster.reports.manifest import are_reports_current
from pubharvest_dagster.reports.publish import ReportSet, formats_in_use, write_reports
from pubharvest_dagster.study.database.rows import fact, set_fact
from pubharvest_dagster.study.database.states import describe_tally, person_states, roster_ids, tally
from pubharvest_dagster.study.database.store import FileStore, reading, writing
from pubharvest_dagster.study.folder import (
    FICTION_NOTICE_FILE,
    FROZEN_NOTICE_FILE,
    SETTINGS_FILE,
    Study,
    open_study,
    refuse_if_frozen,
)
from pubharvest_dagster.study.input_files import InputFiles
from pubharvest_dagster.study.settings import settings_text

log = logging.getLogger(__name__)

_FROZEN_NOTICE = "This folder is a frozen replication package, which pubharvest will not change. See README.md.\n"


def freeze(study: Study, folder: Path, progress: Progress = no_progress) -> str:
    """The study's own reports are brought up to date first. Returns the package's fingerprint."""
    refuse_if_frozen(study.folder)
    folder = folder.expanduser().resolve()
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty. Give a new folder: a package is never written over anything.")
    if any(folder.is_relative_to(own) for own in (study.reports, study.decisions_folder)):
        raise InputError(f"{folder} is among the study's reports or decisions. Give a folder elsewhere.")
    load_inputs(study)
    with reading(study.database) as connection:
        people, setnbs = tally(person_states(connection)), roster_ids(connection)
    if addresses := list(filter(has_email, setnbs)):
        raise InputError(
            f"A package holds no e-mail address, but these ids are such: {some_of(addresses)}. "
            "Give the roster and the decisions other ids, harvest, and freeze again."
        )
    if not people["harvested"] + people["stale"]:
        raise InputError("Nobody is harvested, so there is nothing to freeze. Run `pubharvest harvest` first.")
    reports = write_reports(study, FileStore(study.database), progress=progress)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".freeze-", dir=folder.parent, ignore_cleanup_errors=True) as work:
        draft = Path(work, "package")
        draft.mkdir()
        fingerprint = _fill(draft, study, reports, progress)
        if folder.exists():
            # The folder stays, since a shell may be in it.
            for path in list(draft.iterdir()):
                move(path, folder / path.name)
        else:
            move(draft, folder)
    if people["harvested"] < people["total"]:
        log.warning("Not everyone is harvested, and the package says so. %s", describe_tally(people))
    if study.settings.weight_files:
        log.warning("The package holds the journal weights. A vendor's may not be passed on: see its README.md.")
    return fingerprint


def _fill(draft: Path, study: Study, reports: ReportSet, progress: Progress) -> str:
    with reading(study.database) as source:
        if not are_reports_current(source, study):
            raise StudyChangedError
        inputs = copy_inputs(study, fact(source, "input_files"), draft)
        (draft / SETTINGS_FILE).write_bytes(settings_text(inputs.settings).encode())
        package = open_study(draft)
        progress("Copying the database", 0, 1)
        copy_database(source, study.archive_folder, package.database, utc_now())
        progress("Copying the database", 1, 1)
    files = InputFiles(package)
    with writing(package.database) as connection:
        # The copies stand for the originals, so that opening the package judges nobody again.
        set_fact(connection, "inputs_digest", files.digest)
        set_fact(connection, "input_files", files.checksums)
    (draft / FROZEN_NOTICE_FILE).write_bytes(_FROZEN_NOTICE.encode())
    if study.is_fictional:
        shutil.copyfile(study.folder / FICTION_NOTICE_FILE, draft / FICTION_NOTICE_FILE)
    frozen = write_reports(package, FileStore(package.database), set(formats_in_use(study)), progress)
    write_documents(package, frozen, [*inputs.cleaned, *_cleaned_reports(reports, frozen)])
    for lock in draft.glob(".*.lock"):
        lock.unlink()
    return write_checksums(draft)


def _cleaned_reports(original: ReportSet, frozen: ReportSet) -> list[str]:
    """Those that differ from the study's by e-mail addresses. Raises if one differs in any other way."""
    cleaned = []
    for name, report in original.reports.items():
        path = frozen.reports[name].path
        if report.sha256 == frozen.reports[name].sha256:
            continue
        if report.sha256 != sha256_of(report.path):
            raise StudyChangedError
        if _rows(report.path) != _rows(path):
            raise PubharvestError(
                f"{path.name} would not be the same without e-mail addresses, so no package was written. "
                "If they name groups or head columns in the roster, give those other names."
            )
        cleaned.append(f"reports/{path.name}")
    return cleaned


def _rows(path: Path) -> Counter[int]:
    """Each row's hash, without the apostrophe that a cell may have for starting like a formula."""
    csv.field_size_limit(2**31 - 1)
    with path.open(encoding="utf-8", newline="") as file:
        return Counter(hash(tuple(without_emails(cell).lstrip("'") for cell in row)) for row in csv.reader(file))
