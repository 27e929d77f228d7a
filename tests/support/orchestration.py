"""Running a test study's jobs, and reading what Dagster then shows."""

from dagster import AssetKey

from pubharvest_dagster.orchestration.build import build_definitions
from pubharvest_dagster.orchestration.instance import open_instance
from pubharvest_dagster.orchestration.partitions import PARTITIONS_NAME, PEOPLE_PARTITIONS, setnb_of

_STATES = {"MATERIALIZED": "harvested", "FAILED": "failed", "MATERIALIZING": "running"}


def execute(study, job, *, between=None, instance=None, **options):
    """`between` is the first and last partition of a range."""
    if between:
        options["tags"] = dict(
            zip((f"dagster/asset_partition_range_{end}" for end in ("start", "end")), between, strict=True)
        )
    definition = build_definitions(study.folder).resolve_job_def(job)
    if instance:
        return definition.execute_in_process(instance=instance, raise_on_error=False, **options)
    with open_instance(study.opened) as own:
        return definition.execute_in_process(instance=own, raise_on_error=False, **options)


def shown(study, instance=None):
    """Each partition's state as the UI has it, in the words of `status`. All four assets must agree."""
    if not instance:
        with open_instance(study.opened) as own:
            return shown(study, own)
    keys = instance.get_dynamic_partitions(PARTITIONS_NAME)
    views = []
    for asset in ("publications", "authors", "mesh_headings", "grants"):
        statuses = instance.get_status_by_partition(AssetKey(asset), keys, PEOPLE_PARTITIONS) or {}
        views.append({setnb_of(key): _STATES[statuses[key].value] if statuses.get(key) else "pending" for key in keys})
    assert all(view == views[0] for view in views)
    return views[0]
