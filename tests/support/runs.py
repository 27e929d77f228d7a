"""Running a test study's jobs, and reading what Dagster then shows."""

from dagster import AssetKey, AssetRecordsFilter, build_sensor_context
from dagster._core.definitions.data_version import CachingStaleStatusResolver, StaleStatus
from dagster._core.loader import LoadingContextForTest

from pubharvest_dagster.defs.build import build_definitions, run_job
from pubharvest_dagster.defs.instance import open_instance
from pubharvest_dagster.defs.partitions import PARTITIONS_NAME, roster_partitions, setnb_of
from pubharvest_dagster.defs.resources import Observer

PERSON_ASSETS = ("publications", "authors", "mesh_headings", "grants")
_STATES = {"MATERIALIZED": "harvested", "FAILED": "failed", "IN_PROGRESS": "running"}


def execute(study, job, *, between=None, partition_key=None, instance=None):
    """`between` is the first and last partition of a range. With an `instance`, as a user's own program would."""
    tags = {"dagster/partition": partition_key} if partition_key else {}
    if between:
        tags = dict(zip((f"dagster/asset_partition_range_{end}" for end in ("start", "end")), between, strict=True))
    if not instance:
        return run_job(study.opened, job, {}, Observer(), tags)
    definition = build_definitions(study.folder).resolve_job_def(job)
    return definition.execute_in_process(instance=instance, raise_on_error=False, tags=tags)


def run_sensor(study, name, cursor=None):
    """One tick, and the result of the run that it asks for, if any."""
    definitions = build_definitions(study.folder)
    sensor = definitions.resolve_sensor_def(name)
    with open_instance(study.opened) as instance:
        context = build_sensor_context(
            instance, cursor=cursor, sensor_name=name, definitions=definitions, resources=definitions.resources
        )
        tick = sensor.evaluate_tick(context)
        if not tick.run_requests:
            return tick, None
        (request,) = tick.run_requests
        job = sensor.job_name if sensor.targets else "__ASSET_JOB"
        result = (
            definitions.get_repository_def()
            .get_job(job)
            .execute_in_process(
                instance=instance, asset_selection=request.asset_selection, tags=request.tags, raise_on_error=False
            )
        )
    return tick, result


def shown(study, instance=None):
    """Each partition's state as the UI has it, in the words of `status`. All four assets must agree."""
    if not instance:
        with open_instance(study.opened) as own:
            return shown(study, own)
    keys = instance.get_dynamic_partitions(PARTITIONS_NAME)
    views = []
    for asset in PERSON_ASSETS:
        statuses = instance.get_status_by_partition(AssetKey(asset), keys, roster_partitions(study.folder)) or {}
        views.append({setnb_of(key): _STATES[statuses[key].value] if statuses.get(key) else "pending" for key in keys})
    assert all(view == views[0] for view in views)
    outdated = {setnb_of(key) for asset, key in unsynced(study, instance) if asset == "publications"}
    return {
        setnb: "pending" if setnb in outdated and state == "harvested" else state for setnb, state in views[0].items()
    }


def unsynced(study, instance=None):
    """The assets and partitions that the UI calls "Unsynced"."""
    if not instance:
        with open_instance(study.opened) as own:
            return unsynced(study, own)
    graph = build_definitions(study.folder).resolve_asset_graph()
    resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
    keys = instance.get_dynamic_partitions(PARTITIONS_NAME)
    return {
        (node.key.to_user_string(), key)
        for node in graph.asset_nodes
        for key in (keys if node.is_partitioned else [None])
        if resolver.get_status(node.key, key) == StaleStatus.STALE
    }


def materializations(study, asset, partition=None):
    """The newest first."""
    with open_instance(study.opened) as instance:
        chosen = AssetRecordsFilter(AssetKey(asset), asset_partitions=[partition] if partition else None)
        return instance.fetch_materializations(chosen, limit=100).records
