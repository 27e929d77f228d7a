"""What the daemon does unasked: the nightly refresh, and following edits of the input files."""

from dagster import (
    AssetSelection,
    DagsterRunStatus,
    DefaultScheduleStatus,
    DefaultSensorStatus,
    RunRequest,
    RunsFilter,
    ScheduleDefinition,
    ScheduleEvaluationContext,
    SensorEvaluationContext,
    SensorResult,
    SkipReason,
    schedule,
    sensor,
)

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.orchestration.instance import fail_abandoned_runs
from pubharvest_dagster.orchestration.jobs import REFRESH
from pubharvest_dagster.orchestration.partitions import PEOPLE_PARTITIONS, partition_changes
from pubharvest_dagster.orchestration.resources import StudyStore
from pubharvest_dagster.store.freshness import are_inputs_stored
from pubharvest_dagster.study.inputs import InputFiles
from pubharvest_dagster.study.settings import Settings

_UNFINISHED = [DagsterRunStatus.QUEUED, DagsterRunStatus.STARTING, DagsterRunStatus.STARTED, DagsterRunStatus.CANCELING]
# The sensor's requests are each one statement; the run that it starts adds any keys beyond these.
_KEYS_PER_TICK = 900


def nightly_refresh(settings: Settings) -> ScheduleDefinition:
    hour, minute = map(int, settings.refresh_time.split(":"))

    @schedule(
        name="nightly_refresh",
        job=REFRESH,
        cron_schedule=f"{minute} {hour} * * *",
        execution_timezone=settings.refresh_zone,
        default_status=DefaultScheduleStatus.STOPPED,
        description="Runs `refresh` at `refresh_time` in `refresh_zone`, which pubharvest.toml sets.",
    )
    def tick(context: ScheduleEvaluationContext) -> RunRequest | SkipReason:
        fail_abandoned_runs(context.instance)
        if running := context.instance.get_run_ids(RunsFilter(job_name=REFRESH.name, statuses=_UNFINISHED), limit=1):
            return SkipReason(f"The last refresh, run {running[0]}, has not finished.")
        return RunRequest()

    return tick


@sensor(
    asset_selection=AssetSelection.groups("inputs"),
    default_status=DefaultSensorStatus.RUNNING,
    minimum_interval_seconds=15,
    description="Notices edits of the input files, and keeps one partition for each person. It harvests nobody.",
)
def input_files_sensor(context: SensorEvaluationContext, store: StudyStore) -> SensorResult:
    try:
        study = store.study()
        files = InputFiles(study)
        if context.cursor == files.digest:
            return SensorResult(skip_reason="The input files are unchanged.")
        added, removed = partition_changes(context.instance, (person.setnb for person in files.parse().people))
        is_stored = are_inputs_stored(study, files)
    except PubharvestError as error:
        return SensorResult(skip_reason=str(error))
    # The first tick usually finds everything in place.
    if is_stored and not (added or removed or context.cursor):
        return SensorResult(skip_reason="The partitions follow the input files.", cursor=files.digest)
    return SensorResult(
        run_requests=[RunRequest()],
        dynamic_partitions_requests=[
            PEOPLE_PARTITIONS.build_add_request(added[:_KEYS_PER_TICK]),
            PEOPLE_PARTITIONS.build_delete_request(removed[:_KEYS_PER_TICK]),
        ],
        cursor=files.digest,
    )
