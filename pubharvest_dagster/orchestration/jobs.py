"""The jobs.

`harvest`, `retry_failed` and `refresh` find their own people, who may be scattered over the roster. As selections of
partitioned assets they would ask for a range before they could be launched, so they are graphs of ops that run the
assets' steps and log the same materializations.
"""

from collections.abc import Sequence
from typing import Any

from dagster import (
    AssetSelection,
    Config,
    Failure,
    In,
    JobDefinition,
    Nothing,
    OpExecutionContext,
    Out,
    define_asset_job,
    job,
    op,
)
from pydantic import Field

from pubharvest_dagster.orchestration.harvest_step import harvest_selection, people_failure, select
from pubharvest_dagster.orchestration.input_step import read_inputs
from pubharvest_dagster.orchestration.library_steps import update_archive, update_mirror
from pubharvest_dagster.orchestration.report_step import log_reports
from pubharvest_dagster.orchestration.step import NETWORK_RETRIES, RESOURCES, step_of
from pubharvest_dagster.store.states import person_states

_AFTER = {"after": In(Nothing)}
_DONE = Out(Nothing)


class PeopleOptions(Config):
    setnbs: list[str] = Field([], description="Only these people; empty for the whole roster.")
    only_failed: bool = Field(False, description="Only people who have failed.")
    refresh: bool = Field(False, description="Also search again for people who are harvested.")


class Scope(Config):
    setnbs: list[str] = Field([], description="Only these people; empty for the whole roster.")


@op(out=_DONE, required_resource_keys=RESOURCES)
def load_input_tables(context: OpExecutionContext) -> None:
    with step_of(context) as step:
        for event in read_inputs(step):
            context.log_event(event)


@op(ins=_AFTER, out=_DONE, required_resource_keys=RESOURCES, retry_policy=NETWORK_RETRIES)
def sync_mirror(context: OpExecutionContext) -> None:
    with step_of(context) as step:
        if step.study.settings.source == "mirror" and step.study.settings.mirror_source:
            context.log_event(update_mirror(step))


@op(ins=_AFTER, out=_DONE, required_resource_keys=RESOURCES, retry_policy=NETWORK_RETRIES)
def search_and_fetch(context: OpExecutionContext, config: PeopleOptions) -> None:
    with step_of(context) as step:
        harvest_selection(
            step, select(step, config.setnbs or None, only_failed=config.only_failed, refresh=config.refresh)
        )


@op(ins=_AFTER, out=_DONE, required_resource_keys=RESOURCES)
def write_report_files(context: OpExecutionContext) -> None:
    with step_of(context) as step:
        reports = log_reports(step)
    if errors := [finding.sentence() for finding in reports.findings if finding.audit.is_error]:
        raise Failure(" ".join(errors))


@op(ins=_AFTER, out=_DONE, required_resource_keys=RESOURCES, retry_policy=NETWORK_RETRIES)
def fetch_full_text(context: OpExecutionContext) -> None:
    with step_of(context) as step:
        for event in update_archive(step) if step.study.settings.full_text else ():
            context.log_event(event)


@op(ins=_AFTER, out=_DONE, required_resource_keys=RESOURCES)
def fail_if_anyone_failed(context: OpExecutionContext, config: Scope) -> None:
    """Last, so that a failure holds nothing back."""
    with step_of(context) as step, step.store.read() as connection:
        people = person_states(connection, config.setnbs or None)
    if failed := [person for person in people if person.has_failed]:
        raise people_failure(failed)


def people_config(setnbs: Sequence[str], **options: bool) -> dict[str, Any]:
    """The run config of the three jobs below."""
    scope = {"setnbs": list(setnbs)}
    return {"ops": {"search_and_fetch": {"config": scope | options}, "fail_if_anyone_failed": {"config": scope}}}


def _people_job(name: str, description: str, **options: bool) -> JobDefinition:
    @job(name=name, description=description, config=people_config((), **options))
    def people_job() -> None:
        ready = load_input_tables()
        reported = write_report_files(search_and_fetch(sync_mirror(ready) if options.get("refresh") else ready))
        fetch_full_text(reported)
        fail_if_anyone_failed(reported)

    return people_job


HARVEST = _people_job("harvest", "Read the inputs, harvest whoever is pending or has failed, and write the reports.")
RETRY_FAILED = _people_job(
    "retry_failed", "Harvest only those who have failed, and write the reports.", only_failed=True
)
REFRESH = _people_job(
    "refresh",
    "Update the mirror, repeat every search, fetch what is new or revised, and write the reports.",
    refresh=True,
)
HARVEST_PEOPLE = define_asset_job(
    "harvest_people",
    AssetSelection.groups("harvest"),
    description="Harvest the chosen partitions anew, and write the reports. A range is one run.",
)
REPORTS = define_asset_job(
    "reports",
    AssetSelection.groups("inputs", "reports"),
    description="Read the inputs and write the reports from what is stored, without a request.",
)
JOBS = (HARVEST, RETRY_FAILED, REFRESH, HARVEST_PEOPLE, REPORTS)
