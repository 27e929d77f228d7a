"""Running a job in this process on the study's instance, so that the UI shows what the command line did."""

from typing import Any

from pubharvest_dagster.orchestration.build import build_definitions
from pubharvest_dagster.orchestration.instance import open_instance
from pubharvest_dagster.orchestration.resources import Observer
from pubharvest_dagster.study.dagster_home import LOCATION_NAME
from pubharvest_dagster.study.folder import Study

# The command line says in its own words what happened.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
# By this the UI lists the run under its job.
_LOCATION_TAG = {".dagster/repository": f"__repository__@{LOCATION_NAME}"}


def run_job(study: Study, name: str, config: dict[str, Any], observer: Observer) -> bool:
    """True if the run succeeded. A step that failed unexpectedly raises here, since that is a fault of ours."""
    job = build_definitions(study.folder, observer).resolve_job_def(name)
    with open_instance(study) as instance:
        result = job.execute_in_process(config | _QUIET, instance=instance, tags=_LOCATION_TAG, raise_on_error=False)
    for event in result.get_step_failure_events():
        error = event.step_failure_data.error
        if error and error.cls_name not in ("Failure", "DagsterAssetCheckFailedError"):
            raise RuntimeError(f"Step {event.step_key} of run {result.run_id} failed:\n{error}")
    return result.success
