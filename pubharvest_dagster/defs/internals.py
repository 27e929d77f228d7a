"""All that reaches beyond Dagster's public API, but for the faster storage, which is in `storage`.

No harvest depends on it. Each piece imports its names when it is used, and if Dagster has moved them, it warns and
does what it can by the public API. `tests/defs/test_internals.py` shows each limit on Dagster itself, so a test there
fails when a piece can go.
"""

import functools
import importlib
import logging
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from dagster import (
    AssetExecutionContext,
    AssetKey,
    AssetMaterialization,
    AssetObservation,
    DagsterEvent,
    DagsterEventType,
    DagsterInstance,
    EventLogEntry,
    ExecuteInProcessResult,
    JobDefinition,
    JobExecutionResult,
)

from pubharvest_dagster.defs.fallback import unless_dagster_has_changed

# Else a run plans each of its partitions before it starts, and if it fails for any reason, they all turn red. Dagster
# reads this in the process that launches the run, which has opened the study's instance, and so this module, by then.
os.environ.setdefault("DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS", "1")

_MANY_EVENTS = 100
_WRONG_COLOURS = "the UI may show people in the wrong colour"


# ---- Storages

# As Dagster's manual names them for `dagster.yaml`. They keep the same files as ours.
_STOCK_STORAGES = {
    "QuickSqliteEventLogStorage": ("dagster._core.storage.event_log", "ConsolidatedSqliteEventLogStorage"),
    "SqliteRunStorage": ("dagster._core.storage.runs", "SqliteRunStorage"),
    "SqliteScheduleStorage": ("dagster._core.storage.schedules", "SqliteScheduleStorage"),
}


def __getattr__(name: str) -> Any:
    """A study's `dagster.yaml` names its storages as parts of this module."""
    if name not in _STOCK_STORAGES:
        raise AttributeError(name)
    with unless_dagster_has_changed("runs are recorded more slowly"):
        return getattr(importlib.import_module("pubharvest_dagster.defs.storage"), name)
    module, stock_name = _STOCK_STORAGES[name]
    return getattr(importlib.import_module(module), stock_name)


# ---- Runs and steps


def run_in_this_process(
    job: JobDefinition, instance: DagsterInstance, location: str, config: Mapping[str, Any], tags: Mapping[str, str]
) -> JobExecutionResult | ExecuteInProcessResult:
    """Unlike `execute_in_process`, this uses the job's executor, and the UI can re-execute the run."""
    execute = None
    with unless_dagster_has_changed("the UI cannot re-execute this run"):
        from dagster._core import remote_origin
        from dagster._core.definitions.job_base import InMemoryJob
        from dagster._core.execution.api import execute_run

        place = remote_origin.RegisteredCodeLocationOrigin(location)
        origin = remote_origin.RemoteJobOrigin(remote_origin.RemoteRepositoryOrigin(place, "__repository__"), job.name)
        loaded = InMemoryJob(job)
        run = instance.create_run_for_job(job, run_config=config, tags=tags, remote_job_origin=origin)
        execute = functools.partial(execute_run, loaded, run, instance)
    return execute() if execute else job.execute_in_process(config, instance, raise_on_error=False, tags=tags)


def release_downstream(context: AssetExecutionContext) -> list[DagsterEvent]:
    """What a step yields to let the steps downstream run, and claim no materialization.

    In Dagster one output does both, and for all of the run's partitions at once. That would call a person harvested
    who has failed, or a mirror present that is not.
    """
    with unless_dagster_has_changed("the steps after a harvest may need a run of their own"):
        from dagster._core.execution.plan.objects import TypeCheckData
        from dagster._core.execution.plan.outputs import StepOutputData, StepOutputHandle

        step = context.get_step_execution_context()
        # The UI cannot show a run's log unless each output has a type check.
        outputs = [
            StepOutputData(StepOutputHandle(step.step.key, name), TypeCheckData(True, name))  # type: ignore[no-untyped-call]
            for name in context.op_execution_context.selected_output_names
        ]
        return [DagsterEvent.step_output_event(step, output) for output in outputs]
    return []


def launched_partitions(context: AssetExecutionContext) -> Collection[str]:
    """Those of a partitioned run, as they were at its launch. `context.partition_keys` looks the range up anew, which
    fails once the person at either end has left the roster."""
    keys: set[str] = set()
    with unless_dagster_has_changed("a run may stop if someone leaves the roster meanwhile"):
        for entry in context.instance.all_logs(context.run.run_id, DagsterEventType.ASSET_MATERIALIZATION_PLANNED):
            plan = entry.get_dagster_event().asset_materialization_planned_data
            if plan.partitions_subset:
                return set(plan.partitions_subset.get_partition_keys())
            keys.update([plan.partition] if plan.partition else [])
    return keys or (context.partition_keys if context.assets_def.partitions_def else ())


# ---- Single partitions of a run that has many

# Dagster tells "Unsynced" by these tags. It writes them itself only for the output of a whole run.
VERSION_TAG = "dagster/data_version"


def version_tags(version: str, input_versions: Mapping[AssetKey, str]) -> dict[str, str]:
    tags = {VERSION_TAG: version, "dagster/code_version": "1", "dagster/data_version_is_user_provided": "true"}
    for key, input_version in input_versions.items():
        tags[f"dagster/input_data_version/{key.to_user_string()}"] = input_version
        tags[f"dagster/input_event_pointer/{key.to_user_string()}"] = "NULL"
    return tags


def latest_versions(instance: DagsterInstance, key: AssetKey) -> dict[str, str]:
    """Of each partition's last materialization."""
    with unless_dagster_has_changed("runs are recorded more slowly"):
        kind = DagsterEventType.ASSET_MATERIALIZATION
        tags = instance.event_log_storage.get_latest_tags_by_partition(key, kind, [VERSION_TAG])
        return {partition: found[VERSION_TAG] for partition, found in tags.items()}
    return {}


def latest_event_ids(instance: DagsterInstance, key: AssetKey, kind: DagsterEventType) -> Mapping[str, int]:
    """For each partition that has an event of that kind."""
    with unless_dagster_has_changed(_WRONG_COLOURS):
        return instance.get_latest_storage_id_by_partition(key, kind)
    return {}


def wiped_at(instance: DagsterInstance, key: AssetKey) -> float:
    """When the asset's history was last wiped. Dagster hides events that are dated earlier."""
    with unless_dagster_has_changed(_WRONG_COLOURS):
        wipes = instance.all_logs("", DagsterEventType.ASSET_WIPED)
        return max((wipe.timestamp for wipe in wipes if wipe.get_dagster_event().asset_key == key), default=0)
    return 0


class Plan(NamedTuple):
    """Dagster has no event for a failed partition. It shows one as failed if the last run to plan it has failed, and
    it has not been materialized since. So a plan of no run takes the red away."""

    asset_key: AssetKey
    partition: str


class Origin(NamedTuple):
    """The date and the run that the UI gives for an event."""

    timestamp: float
    run_id: str = ""
    job_name: str = ""
    step_key: str | None = None


Event = AssetMaterialization | AssetObservation | Plan


def store_events(context: AssetExecutionContext, events: Sequence[tuple[Origin, Event]]) -> None:
    """`log_event` cannot plan, knows no other run or date, takes a transaction for each event, and keeps them all in
    memory. But a program that runs a job finds in its result only what was logged so, and so a few events are."""
    is_ordinary = (origin.run_id == context.run.run_id and not isinstance(event, Plan) for origin, event in events)
    if len(events) >= _MANY_EVENTS or not all(is_ordinary):
        with unless_dagster_has_changed(_WRONG_COLOURS):
            context.instance.event_log_storage.store_event_batch(list(_log_entries(events)))
            return
    for origin, event in events:
        if isinstance(event, Plan):
            continue
        if origin.run_id == context.run.run_id:
            context.log_event(event)
        else:
            context.instance.report_runless_asset_event(event)


def _log_entries(events: Iterable[tuple[Origin, Event]]) -> Iterator[EventLogEntry]:
    from dagster._core.events import AssetMaterializationPlannedData, AssetObservationData, StepMaterializationData

    data: Any
    for (timestamp, run_id, job, step_key), event in events:
        if isinstance(event, Plan):
            kind, data = DagsterEventType.ASSET_MATERIALIZATION_PLANNED, AssetMaterializationPlannedData(*event)
        elif isinstance(event, AssetObservation):
            kind, data = DagsterEventType.ASSET_OBSERVATION, AssetObservationData(event)
        else:
            kind, data = DagsterEventType.ASSET_MATERIALIZATION, StepMaterializationData(event)
        message = None if isinstance(event, Plan) else event.description
        told = DagsterEvent(kind.value, job, event_specific_data=data, message=message, step_key=step_key)
        yield EventLogEntry(None, logging.DEBUG, "", run_id, timestamp, step_key, job, told)  # type: ignore[no-untyped-call]


def forget_cached_colours(instance: DagsterInstance, keys: Iterable[AssetKey]) -> None:
    """Dagster's cache keeps a partition red until it is materialized. It is made again from the events."""
    with unless_dagster_has_changed(_WRONG_COLOURS):
        for key in keys:
            instance.event_log_storage.wipe_asset_cached_status(key)
