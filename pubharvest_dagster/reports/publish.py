"""Writing the whole set of reports from one state of the database, and putting all of it in place, or none."""

import logging
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.schema import Table
from pubharvest_dagster.archive.roles import FROZEN_ROLES, ROLES, role_rows
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.files import exclusive, move, patient_with_windows
from pubharvest_dagster.io.progress import Progress, no_progress, tracked
from pubharvest_dagster.reports.audits import Finding, find_problems
from pubharvest_dagster.reports.catalog import REVIEW, all_reports, build_report, rows_of, store_report, study_reports
from pubharvest_dagster.reports.details import find_affiliations, find_member_papers, number_grants
from pubharvest_dagster.reports.formats import FORMAT_WRITERS
from pubharvest_dagster.reports.manifest import (
    amend_manifest,
    are_reports_current,
    is_as_written,
    write_manifest,
    written_files,
)
from pubharvest_dagster.reports.overview import OVERVIEW_FILE
from pubharvest_dagster.reports.overview.data import study_blocks
from pubharvest_dagster.reports.overview.page import write_page
from pubharvest_dagster.study.database.rows import registered
from pubharvest_dagster.study.database.store import Store
from pubharvest_dagster.study.database.weights import weigh_papers
from pubharvest_dagster.study.folder import Study

log = logging.getLogger(__name__)

_PREVIEW_ROWS = 10


class WrittenReport(NamedTuple):
    table: Table
    path: Path
    sha256: str
    row_count: int
    first_rows: list[tuple[Any, ...]]


class ReportSet(NamedTuple):
    reports: dict[str, WrittenReport]
    findings: list[Finding]


def write_reports(
    study: Study, store: Store, formats: Iterable[str] = (), progress: Progress = no_progress
) -> ReportSet:
    """Always as CSV. A format that is in the folder already is written again, so that no file there is out of date."""
    folder = study.reports
    for _, _, path in _report_files(study):
        if study.depends_on(path):
            raise InputError(f"{path} is an input, and has the name of a report. Move it out of {folder}.")
    wanted = {"csv", *formats, *formats_in_use(study)}
    with _work_folder(study) as work:
        with store.get_read_connection() as connection:
            written = _draft(connection, study, sorted(wanted), work / "new", progress)
        _rescue_edits(folder, wanted)
        _rescue_own_files(study, work / "new")
        # A report that is no longer written goes, but not a file of the user's that has its name.
        outdated = [
            path
            for table, _, path in _report_files(study)
            if table.name not in written.reports and (table is ROLES or is_as_written(path))
        ]
        _swap_in(work / "new", folder, work / "old")
        for path in outdated:
            patient_with_windows(path.unlink)()
    log.info("Wrote the reports to %s.", folder)
    for finding in written.findings:
        log.info("%s", finding.sentence(limit=200))
    return written


def write_roles(study: Study, store: Store) -> WrittenReport:
    """Just that report, for which no other waits. If the others are out of date, they are written first."""
    with store.get_read_connection() as connection:
        is_current = are_reports_current(connection, study)
    if not is_current:
        write_reports(study, store)
    with _work_folder(study) as work:
        with store.get_read_connection() as connection:
            _build_roles(connection, study)
            for suffix in {"csv", *formats_in_use(study)}:
                FORMAT_WRITERS[suffix](connection, ROLES, work / "new" / f"{ROLES.name}.{suffix}")
            written = _describe(connection, ROLES, study.reports, amend_manifest(study.reports, work / "new"))
        _swap_in(work / "new", study.reports, work / "old")
    return written


def check_reports_are_free(study: Study) -> None:
    """Raises as a write would, if one is open in another program."""
    for _, _, path in _report_files(study):
        _check_free(path)


@contextmanager
def _work_folder(study: Study) -> Iterator[Path]:
    """With the empty folders `new` and `old`, for one writer at a time."""
    work = study.reports / ".drafts"
    with exclusive(study.folder / ".reports.lock", "another pubharvest that is writing the reports"):
        shutil.rmtree(work, ignore_errors=True)
        try:
            for part in ("new", "old"):
                (work / part).mkdir(parents=True, exist_ok=True)
            yield work
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _report_files(study: Study) -> Iterator[tuple[Table, str, Path]]:
    """Each that is in the folder, with its report and its format."""
    for table in (*(report.table for report in all_reports(study.settings)), ROLES):
        for suffix in FORMAT_WRITERS:
            if (path := study.reports / f"{table.name}.{suffix}").exists():
                yield table, suffix, path


def formats_in_use(study: Study) -> Iterator[str]:
    """A review that the user saved as a workbook is no request for workbooks."""
    return (suffix for table, suffix, path in _report_files(study) if table is not REVIEW or is_as_written(path))


def _draft(connection: Connection, study: Study, formats: list[str], drafts: Path, progress: Progress) -> ReportSet:
    weigh_papers(connection)
    number_grants(connection)
    find_affiliations(connection)
    find_member_papers(connection)
    has_ties = bool(connection.execute("FROM ties LIMIT 1").fetchall())
    reports = tracked(progress, "Counting", study_reports(study.settings, has_ties=has_ties))
    tables = [build_report(connection, report) for report in reports]
    try:
        _build_roles(connection, study)
        tables.append(ROLES)
    except (PubharvestError, OSError) as error:
        log.warning("roles.csv is left out: %s", error)
    findings = find_problems(connection, study)
    for table in tracked(progress, "Writing the reports", tables):
        for suffix in formats:
            FORMAT_WRITERS[suffix](connection, table, drafts / f"{table.name}.{suffix}")
    write_page(study, study_blocks(connection, study.settings, findings, progress), drafts / OVERVIEW_FILE)
    checksums = write_manifest(connection, study.settings, drafts)
    return ReportSet({table.name: _describe(connection, table, study.reports, checksums) for table in tables}, findings)


def _build_roles(connection: Connection, study: Study) -> None:
    if study.is_frozen:
        store_report(connection, ROLES, f"FROM {FROZEN_ROLES}")
        return
    with registered(connection, role_rows=role_rows(connection, study.archive_folder)):
        store_report(connection, ROLES, "FROM role_rows")


def _describe(connection: Connection, table: Table, folder: Path, checksums: dict[str, str]) -> WrittenReport:
    [(row_count,)] = connection.execute(f"SELECT count(*) FROM {rows_of(table)}").fetchall()
    first_rows = connection.execute(f"FROM {rows_of(table)} LIMIT {_PREVIEW_ROWS}").fetchall()
    return WrittenReport(table, folder / f"{table.name}.csv", checksums[f"{table.name}.csv"], row_count, first_rows)


def _rescue_edits(folder: Path, formats: Iterable[str]) -> None:
    """The review report is made to be filled in, and a nightly refresh must not write over an afternoon's work."""
    for review in (folder / f"{REVIEW.name}.{suffix}" for suffix in formats):
        if review.exists() and not is_as_written(review):
            copy = review.with_stem(f"review-edited-{utc_now():%Y%m%d-%H%M%S}")
            shutil.copyfile(review, copy)
            log.warning(
                "%s had been edited, and is kept as %s. To use it, move that into the study's folder decisions.",
                review,
                copy.name,
            )


def _rescue_own_files(study: Study, drafts: Path) -> None:
    """A user may have had a `papers.csv` of their own in the folder before a report had that name."""
    ours = written_files(study.reports)
    for table, _, path in _report_files(study) if ours else ():
        if table is not REVIEW and path.name not in ours and (drafts / path.name).exists():
            copy = path.with_stem(f"{path.stem}-yours-{utc_now():%Y%m%d-%H%M%S}")
            shutil.copyfile(path, copy)
            log.warning("%s is now the name of a report. Your file is kept as %s.", path, copy.name)


class ReportInUseError(PubharvestError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path} is open in another program, or read-only, so no report was replaced. "
            "Close it and run `pubharvest report`."
        )


def _swap_in(drafts: Path, folder: Path, previous: Path) -> None:
    """Move each file of `drafts` into `folder`. `previous` is an empty folder for the way back."""
    targets = [folder / draft.name for draft in sorted(drafts.iterdir())]
    for target in filter(Path.exists, targets):
        _check_free(target)
        _keep(target, previous / target.name)
    replaced: list[Path] = []
    try:
        for target in targets:
            move(drafts / target.name, target)
            replaced.append(target)
    except BaseException as error:
        for target in replaced:
            old = previous / target.name
            move(old, target) if old.exists() else patient_with_windows(target.unlink)()
        if isinstance(error, PermissionError):
            raise ReportInUseError(targets[len(replaced)]) from None
        raise


def _check_free(path: Path) -> None:
    """Excel on Windows locks the file. On other systems it only leaves an owner file beside it."""
    try:
        patient_with_windows(path.open)("r+b").close()
    except OSError:
        raise ReportInUseError(path) from None
    if os.name != "nt" and path.with_name(f"~${path.name}").exists():
        raise ReportInUseError(path)


def _keep(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:
        shutil.copyfile(path, copy)
