"""The study's own Dagster instance, and runs that were killed before they could say so."""

import os
import socket
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

import psutil
from dagster import DagsterError, DagsterInstance, DagsterRunStatus, RunsFilter
from sqlalchemy import Engine
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.event import listens_for
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.defs.fallback import warn_of_change
from pubharvest_dagster.io.files import exclusive
from pubharvest_dagster.study.dagster_home import prepare_dagster_home
from pubharvest_dagster.study.folder import Study

# The leading dot hides a tag in the UI.
_PROCESS_TAG = ".dagster/pubharvest_process"
_UNFINISHED = [DagsterRunStatus.QUEUED, DagsterRunStatus.STARTING, DagsterRunStatus.STARTED, DagsterRunStatus.CANCELING]


class MissingStorageError(PubharvestError):
    """`dagster.yaml` names a class that this Dagster does not have."""


def open_instance(study: Study) -> DagsterInstance:
    with exclusive(study.folder / ".dagster.lock", "another pubharvest that is starting Dagster"):
        prepare_dagster_home(study)
        try:
            instance = DagsterInstance.from_config(str(study.dagster_home))
            # Storages make their tables at first use, which two processes must not do at once.
            instance.get_runs(limit=1)
            instance.all_asset_keys()
        except DBAPIError as error:
            raise _storage_error(study, error) from None
        except Exception as error:
            is_missing = any(isinstance(cause, ImportError | AttributeError) for cause in (error, error.__context__))
            if not (is_missing or isinstance(error, DagsterError | SQLAlchemyError)):
                raise
            raise (MissingStorageError if is_missing else PubharvestError)(
                f"Dagster's instance in {study.dagster_home} cannot be opened: {str(error).strip()}\n"
                "Mend it, or delete that folder, which loses only the history of runs."
            ) from None
    return instance


@contextmanager
def instance_for_run(study: Study) -> Iterator[DagsterInstance]:
    """The study's own, or else one that is thrown away: the counts matter more than the history of runs."""
    try:
        instance = open_instance(study)
    except MissingStorageError:
        warn_of_change(f"this run is not recorded in {study.dagster_home}")
        instance = DagsterInstance.local_temp(overrides={"telemetry": {"enabled": False}})
    with explaining_storage_errors(study), instance:
        yield instance


def forget_assets(study: Study) -> None:
    """After a reset, so that the UI shows everyone as missing. The runs stay."""
    with explaining_storage_errors(study), open_instance(study) as instance:
        instance.wipe_assets(instance.all_asset_keys())


@contextmanager
def explaining_storage_errors(study: Study) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise _storage_error(study, error) from None


@listens_for(Engine, "handle_error")
def _keep_disk_errors_short(context: ExceptionContext) -> None:
    """Dagster prints each error that it meets while it logs, and the statement would fill the screen."""
    if isinstance(error := context.sqlalchemy_exception, DBAPIError) and _is_disk_full(error):
        error.statement, error.params, error.code = None, None, ""


def _is_disk_full(error: DBAPIError) -> bool:
    """SQLite calls it an I/O error where it cannot grow the index of its journal."""
    return getattr(error.orig, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def _storage_error(study: Study, error: DBAPIError) -> PubharvestError:
    advice = "Make room on that disk" if _is_disk_full(error) else "Mend it"
    return PubharvestError(
        f"Dagster cannot keep its records in {study.dagster_home}: {error.orig}. {advice}, or delete that folder, "
        "which loses only the history of runs. Then run the command again. What was finished is kept."
    )


def unfinished_run(
    instance: DagsterInstance, job: str | None = None, tags: Mapping[str, str] | None = None
) -> str | None:
    fail_abandoned_runs(instance)
    return next(iter(instance.get_run_ids(RunsFilter(job_name=job, statuses=_UNFINISHED, tags=tags), limit=1)), None)


def claim_run(instance: DagsterInstance, run_id: str) -> None:
    instance.add_run_tags(run_id, {_PROCESS_TAG: _process_name(os.getpid())})


def fail_abandoned_runs(instance: DagsterInstance) -> None:
    """Else a killed run would show as running for ever, and the schedule would skip every night."""
    for run in instance.get_runs(RunsFilter(statuses=[DagsterRunStatus.STARTED, DagsterRunStatus.CANCELING])):
        claimed = run.tags.get(_PROCESS_TAG, "")
        if claimed.startswith(f"{socket.gethostname()} ") and claimed != _process_name(int(claimed.split()[-2])):
            instance.report_run_failed(run, "The run's process has ended. What it finished is kept.")


def _process_name(pid: int) -> str:
    """With the start time, since the system gives a process's number to another in time."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return f"{socket.gethostname()} {pid} {process.create_time():.0f}"
    return ""
