"""The definitions of one study, put together."""

from pathlib import Path

from dagster import AssetSpec, Definitions, in_process_executor, mem_io_manager

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.orchestration.assets import ASSETS
from pubharvest_dagster.orchestration.automation import input_files_sensor, nightly_refresh
from pubharvest_dagster.orchestration.jobs import JOBS
from pubharvest_dagster.orchestration.resources import Observer, StudyStore
from pubharvest_dagster.study.folder import Study, open_study, study_folder
from pubharvest_dagster.study.settings import Settings


def build_definitions(folder: Path | None = None, observer: Observer | None = None) -> Definitions:
    """Without a study they still load, and both the graph and any run say what to do."""
    notices = []
    try:
        study = open_study(folder)
    except PubharvestError as error:
        study = Study(study_folder(folder), Settings.model_validate({}))
        advice = f"{error} Then start Dagster again, most simply with `pubharvest ui`."
        notices.append(AssetSpec("no_study_yet", description=advice, group_name="start_here"))
    return Definitions(
        assets=[*ASSETS, *notices],
        jobs=JOBS,
        schedules=[nightly_refresh(study.settings)],
        sensors=[input_files_sensor],
        resources={
            "store": StudyStore(database=str(study.database)),
            "observer": observer or Observer(),
            # Steps pass nothing to each other but through the store.
            "io_manager": mem_io_manager,
        },
        # A process for each step would import Dagster anew, and only one may write to the store anyway.
        executor=in_process_executor,
    )
