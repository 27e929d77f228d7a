"""Two sensors, which keep the partitions and the reports in step with the files while the UI runs.

Each compares what is with what should be, and so goes on until its run has worked.
"""

import time
from typing import NamedTuple

from dagster import (
    AssetKey,
    AssetSelection,
    DagsterInstance,
    DefaultSensorStatus,
    RunRequest,
    SensorEvaluationContext,
    SensorResult,
    sensor,
)

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.defs.graph import PEOPLE
from pubharvest_dagster.defs.input_events import materialized_version
from pubharvest_dagster.defs.instance import unfinished_run
from pubharvest_dagster.defs.resources import StudyStore
from pubharvest_dagster.reports.manifest import are_reports_current
from pubharvest_dagster.reports.publish import check_reports_are_free
from pubharvest_dagster.study.database.freshness import holds_inputs, input_versions, search_state, store_state
from pubharvest_dagster.study.input_files import InputFiles, digest

_TICK_SECONDS, _LONGEST_WAIT_SECONDS = 15, 900


class _Attempts(NamedTuple):
    """A sensor's cursor: how often it has launched a run for one state of the study, and when it last did."""

    state: str = ""
    runs: int = 0
    last_at: float = 0

    @classmethod
    def of(cls, cursor: str | None) -> "_Attempts":
        try:
            state, runs, last_at = (cursor or "").split("/")
            return cls(state, int(runs), float(last_at))
        except ValueError:
            return cls()

    def __str__(self) -> str:
        return "/".join(map(str, self))


@sensor(
    asset_selection=AssetSelection.groups("inputs"),
    default_status=DefaultSensorStatus.RUNNING,
    minimum_interval_seconds=_TICK_SECONDS,
    description="Reads the input files when they have been edited, which keeps one partition for each person.",
)
def input_files_sensor(context: SensorEvaluationContext, store: StudyStore) -> SensorResult:
    instance = context.instance
    if unfinished_run(instance, tags={"dagster/sensor_name": "input_files_sensor"}):
        return SensorResult(skip_reason="The input files are being read.")
    try:
        files = InputFiles(store.study())
        with store.get_read_connection() as connection:
            is_known = holds_inputs(connection, files) and all(
                materialized_version(instance, AssetKey(name)) == version
                for name, (_, version) in input_versions(connection).items()
            )
        # An edit of the decisions changes no asset's version, but may change a partition.
        if is_known and _Attempts.of(context.cursor).state in ("", files.digest) and not _is_red(instance, PEOPLE):
            return SensorResult(skip_reason="The input files are unchanged.", cursor=str(_Attempts(files.digest)))
        files.parse()
    except PubharvestError as error:
        return SensorResult(skip_reason=str(error))
    return _launch(context, files.digest)


@sensor(
    job_name="reports",
    default_status=DefaultSensorStatus.RUNNING,
    minimum_interval_seconds=_TICK_SECONDS,
    description="Writes the reports when they have fallen behind the harvest, the input files or the settings.",
)
def reports_sensor(context: SensorEvaluationContext, store: StudyStore) -> SensorResult:
    if unfinished_run(context.instance):
        return SensorResult(skip_reason="A run is in progress.")
    try:
        study = store.study()
        files = InputFiles(study)
        with store.get_read_connection() as connection:
            if not search_state(connection):  # as after a reset, which keeps the reports
                return SensorResult(skip_reason="Nobody has been searched for yet.")
            if are_reports_current(connection, study) and not _is_red(context.instance, AssetKey("people_report")):
                return SensorResult(skip_reason="The reports are up to date.", cursor=str(_Attempts()))
            state, are_stored = store_state(connection), holds_inputs(connection, files)
        # No run is launched that is bound to fail.
        if not are_stored:
            files.parse()
        check_reports_are_free(study)
    except PubharvestError as error:
        return SensorResult(skip_reason=str(error))
    return _launch(context, digest(state, files.digest, study.settings.model_dump_json()))


def _launch(context: SensorEvaluationContext, state: str) -> SensorResult:
    """At once for a new state of the study, and after ever longer waits for one that a run has not mended."""
    attempts, now = _Attempts.of(context.cursor), time.time()
    if attempts.state != state:
        attempts = _Attempts(state)
    wait = attempts.last_at + min(_TICK_SECONDS * 2**attempts.runs, _LONGEST_WAIT_SECONDS) - now
    if wait > 0:
        return SensorResult(skip_reason=f"The last run did not help. The next is in {wait:.0f} seconds.")
    return SensorResult([RunRequest()], cursor=str(_Attempts(state, attempts.runs + 1, now)))


def _is_red(instance: DagsterInstance, key: AssetKey) -> bool:
    """Whether the last run that was to materialize an asset without partitions failed before it did."""
    for record in instance.get_asset_records([key]):
        run_id, last = record.asset_entry.last_run_id, record.asset_entry.last_materialization
        if run_id and not (last and last.run_id == run_id) and (run := instance.get_run_by_id(run_id)):
            return run.is_failure
    return False
