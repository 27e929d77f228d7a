"""The definitions of one study, and running one of its jobs from the command line."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from dagster import (
    AssetKey,
    AssetSelection,
    AssetSpec,
    Definitions,
    ExecuteInProcessResult,
    JobDefinition,
    JobExecutionResult,
    ResourceDefinition,
)

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.defs.assets import EXECUTOR, study_assets
from pubharvest_dagster.defs.instance import instance_for_run
from pubharvest_dagster.defs.internals import run_in_this_process
from pubharvest_dagster.defs.jobs import nightly_refresh, study_jobs
from pubharvest_dagster.defs.resources import Observer, RunMemory, StudyStore
from pubharvest_dagster.defs.sensors import input_files_sensor, reports_sensor
from pubharvest_dagster.study.dagster_home import LOCATION_NAME
from pubharvest_dagster.study.folder import SETTINGS_FILE, Study, open_study, study_folder
from pubharvest_dagster.study.settings import Settings

RunResult = JobExecutionResult | ExecuteInProcessResult

# The command line says in its own words what happened.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def build_definitions(folder: Path | None = None, observer: Observer | None = None) -> Definitions:
    """Without a study they still load, and both the graph and any run say what to do. With settings that are
    refused they do not, since the defaults would be another graph and another hour for the schedule."""
    notices = []
    try:
        study = open_study(folder)
    except PubharvestError as error:
        if (study_folder(folder) / SETTINGS_FILE).is_file():
            raise
        study = Study(study_folder(folder), Settings.model_validate({}))
        advice = f"{error} Then start Dagster again, most simply with `pubharvest ui`."
        notices.append(AssetSpec("no_study_yet", description=advice, group_name="start_here"))
    return Definitions(
        assets=[*study_assets(study), *notices],
        jobs=study_jobs(study.settings),
        schedules=[nightly_refresh(study.settings)],
        sensors=[input_files_sensor, reports_sensor],
        resources={
            "store": StudyStore(database=str(study.database)),
            "observer": observer or Observer(),
            "memory": ResourceDefinition(lambda _: RunMemory(), description=RunMemory.__doc__),
        },
        executor=EXECUTOR,
    )


def run_job(
    study: Study, name: str, config: Mapping[str, Any], observer: Observer, tags: Mapping[str, str] | None = None
) -> RunResult:
    """On the study's instance, so that the UI shows the run. An unexpected error raises, being a fault of ours.

    It is one run, unless `internals` has had to do without Dagster's private names. The steps that were held back then
    get further runs, and the result is that of the first run to fail.
    """
    job, config = build_definitions(study.folder, observer).resolve_job_def(name), {**config, **_QUIET}
    with instance_for_run(study) as instance:
        results = [run_in_this_process(job, instance, LOCATION_NAME, config, tags or {})]
        while (rest := _held_back(job, results, observer.released)) and not observer.is_interrupted:
            results.append(job.execute_in_process(config, instance, raise_on_error=False, asset_selection=rest))
    for result in results:
        for event in result.get_step_failure_events():
            error = event.step_failure_data.error
            if error and error.cls_name not in ("Failure", "DagsterAssetCheckFailedError"):
                raise RuntimeError(f"Step {event.step_key} of run {result.run_id} failed:\n{error}")
    return next((result for result in results if not result.success), results[0])


def _held_back(job: JobDefinition, results: Sequence[RunResult], released: Collection[str]) -> list[AssetKey]:
    """The assets whose steps have not started, though no step before them has failed without letting them run."""
    started = {event.step_key for result in results for event in result.all_events if event.is_step_start}
    failed = {event.step_key for result in results for event in result.get_step_failure_events()}
    graph = job.asset_layer.asset_graph
    steps = {key: graph.get(key).assets_def.op.name for key in job.asset_layer.executable_asset_keys}
    waiting = {key for key, step in steps.items() if step not in started}
    has_released = any(event.is_step_start and event.step_key in released for event in results[-1].all_events)
    if not (waiting and has_released):
        return []
    stopped = AssetSelection.assets(*(key for key, step in steps.items() if step in failed and step not in released))
    return list(waiting - stopped.downstream().resolve(graph))
