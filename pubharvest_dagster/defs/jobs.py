"""The jobs, which are selections of assets, and the schedule of the nightly refresh."""

from collections.abc import Sequence
from typing import Any

from dagster import (
    AssetSelection,
    DefaultScheduleStatus,
    RunRequest,
    ScheduleDefinition,
    ScheduleEvaluationContext,
    SkipReason,
    define_asset_job,
    schedule,
)

from pubharvest_dagster.defs.assets import HARVEST_JOB, REFRESH_JOB, RETRY_JOB
from pubharvest_dagster.defs.instance import unfinished_run
from pubharvest_dagster.study.settings import Settings


def study_jobs(settings: Settings) -> list[Any]:
    """A group leaves out the assets that the settings have switched off."""
    people = AssetSelection.groups("harvest", "reports", "archive", "citations")
    reports: AssetSelection = AssetSelection.groups("inputs", "reports", *([] if settings.full_text else ["archive"]))
    if settings.citations:
        reports |= AssetSelection.assets("citations_report")
    everything = people | AssetSelection.groups("inputs", *(["mirror"] if settings.source == "mirror" else []))
    refreshed = everything | AssetSelection.groups("mirror") if settings.mirror_source else everything
    jobs = (
        (HARVEST_JOB, everything, "Read the inputs, harvest whoever is pending or has failed, and write the reports."),
        (RETRY_JOB, everything, "Harvest only those who have failed, and write the reports."),
        (
            REFRESH_JOB,
            refreshed,
            "Update the mirror, repeat every search, fetch what is new or revised, and write the reports.",
        ),
        ("harvest_people", people, "Harvest the chosen partitions anew, and write the reports. A range is one run."),
        (
            "reports",
            reports,
            "Read the inputs and write the reports, without a request.",
        ),
    )
    return [define_asset_job(name, selection, description=text) for name, selection, text in jobs]


def people_config(setnbs: Sequence[str], **choices: object) -> dict[str, Any]:
    """The run config that limits a harvest to some people. `choices` are the other fields of `PeopleOptions`."""
    options = {
        "search_and_fetch": {"setnbs": [*setnbs], **choices},
        "report_files": {"setnbs": [*setnbs]},
    }
    return {"ops": {step: {"config": config} for step, config in options.items()}}


def nightly_refresh(settings: Settings) -> ScheduleDefinition:
    hour, minute = map(int, settings.refresh_time.split(":"))

    @schedule(
        name="nightly_refresh",
        job_name=REFRESH_JOB,
        cron_schedule=f"{minute} {hour} * * *",
        execution_timezone=settings.refresh_zone,
        default_status=DefaultScheduleStatus.STOPPED,
        description="Runs `refresh` at `refresh_time` in `refresh_zone`, which pubharvest.toml sets.",
    )
    def tick(context: ScheduleEvaluationContext) -> RunRequest | SkipReason:
        if running := unfinished_run(context.instance, REFRESH_JOB):
            return SkipReason(f"The last refresh, run {running}, has not finished.")
        return RunRequest()

    return tick
