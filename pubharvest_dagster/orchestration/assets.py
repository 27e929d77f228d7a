"""The assets. Each calls a step that the jobs in `jobs.py` call too."""

from collections.abc import Iterable, Iterator

from dagster import (
    AssetCheckEvaluation,
    AssetCheckResult,
    AssetExecutionContext,
    AssetMaterialization,
    BackfillPolicy,
    Config,
    MaterializeResult,
    multi_asset,
)
from pydantic import Field

from pubharvest_core.errors import InputError
from pubharvest_dagster.orchestration import specs
from pubharvest_dagster.orchestration.harvest_step import harvest_selection, people_failure, select
from pubharvest_dagster.orchestration.input_step import read_inputs, read_inputs_and_reconcile
from pubharvest_dagster.orchestration.library_steps import update_archive, update_mirror
from pubharvest_dagster.orchestration.partitions import setnb_of
from pubharvest_dagster.orchestration.report_step import log_reports, publish, report_events
from pubharvest_dagster.orchestration.step import NETWORK_RETRIES, RESOURCES, step_of
from pubharvest_dagster.reports.formats import FORMAT_WRITERS

Results = Iterator[MaterializeResult[None] | AssetCheckResult]


class ReportOptions(Config):
    formats: list[str] = Field([], description="Formats to write beside CSV: xlsx, parquet or dta.")


@multi_asset(specs=specs.INPUTS, can_subset=True, required_resource_keys=RESOURCES)
def input_tables(context: AssetExecutionContext) -> Results:
    """Read the study's input files. They are checked and stored together."""
    with step_of(context.op_execution_context) as step:
        events = read_inputs_and_reconcile(step)
    yield from _selected(context, events)


@multi_asset(specs=[specs.MIRROR], required_resource_keys=RESOURCES, retry_policy=NETWORK_RETRIES)
def medline_mirror(context: AssetExecutionContext) -> Results:
    with step_of(context.op_execution_context) as step:
        event = update_mirror(step)
    yield from _selected(context, [event])


@multi_asset(
    specs=specs.PERSON_ASSETS,
    can_subset=True,
    required_resource_keys=RESOURCES,
    retry_policy=NETWORK_RETRIES,
    backfill_policy=BackfillPolicy.single_run(),
)
def person_tables(context: AssetExecutionContext) -> Results:
    """Search for the chosen people, and store their publications, authors, headings and grants together."""
    with step_of(context.op_execution_context) as step:
        read_inputs(step)
        is_partitioned = context.has_partition_key or context.has_partition_key_range
        setnbs = list(map(setnb_of, context.partition_keys)) if is_partitioned else None
        failed = harvest_selection(step, select(step, setnbs, refresh=is_partitioned))
        # Each person's success has been logged. An output would mark every partition of the run a success, and
        # without one Dagster skips the steps downstream, so the reports are written from here.
        log_reports(step)
    if failed:
        raise people_failure(failed)
    yield from ()


@multi_asset(
    specs=specs.REPORTS, check_specs=list(specs.CHECKS.values()), can_subset=True, required_resource_keys=RESOURCES
)
def report_files(context: AssetExecutionContext, config: ReportOptions) -> Results:
    """Write the reports. They are replaced as a set, so that they always agree with each other."""
    with step_of(context.op_execution_context) as step:
        if unknown := set(config.formats) - set(FORMAT_WRITERS):
            raise InputError(
                f"There is no format {', '.join(sorted(unknown))}. Choose from {', '.join(FORMAT_WRITERS)}."
            )
        events = report_events(publish(step, config.formats))
    yield from _selected(context, events)


@multi_asset(
    specs=[specs.FULL_TEXT, specs.ROLES_REPORT],
    can_subset=True,
    required_resource_keys=RESOURCES,
    retry_policy=NETWORK_RETRIES,
)
def archive(context: AssetExecutionContext) -> Results:
    with step_of(context.op_execution_context) as step:
        events = update_archive(step)
    yield from _selected(context, events)


def _selected(context: AssetExecutionContext, events: Iterable[AssetMaterialization | AssetCheckEvaluation]) -> Results:
    for event in events:
        if isinstance(event, AssetMaterialization):
            if event.asset_key in context.selected_asset_keys:
                yield MaterializeResult(asset_key=event.asset_key, metadata=event.metadata)
        elif event.asset_check_key in context.selected_asset_check_keys:
            yield AssetCheckResult(
                passed=event.passed,
                asset_key=event.asset_key,
                check_name=event.check_name,
                metadata=event.metadata,
                severity=event.severity,
                description=event.description,
            )


ASSETS = (input_tables, medline_mirror, person_tables, report_files, archive)
