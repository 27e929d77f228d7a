"""Storing the input files, and telling Dagster of their versions and the mirror's."""

from dagster import AssetKey, AssetMaterialization, DagsterInstance, DataVersion, MaterializeResult

from pubharvest_core.errors import PubharvestError
from pubharvest_core.prose import some_of
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.defs import graph, internals
from pubharvest_dagster.defs.instance import fail_abandoned_runs
from pubharvest_dagster.defs.partitions import follow_roster
from pubharvest_dagster.defs.resources import Step
from pubharvest_dagster.io.files import exclusive
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.mirror.status import mirror_status
from pubharvest_dagster.study.database.freshness import input_versions
from pubharvest_dagster.study.database.states import roster_ids
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.input_files import InputFiles


def store_inputs(step: Step) -> list[MaterializeResult[None]]:
    """Make the database and the partitions follow the files, unless this run has done so since their last edit."""
    study, memory = step.store.study(), step.memory
    files = InputFiles(study)
    if files.digest != memory.inputs_digest:
        load_inputs(study, files, store=step.store)
        with step.store.get_read_connection() as connection:
            setnbs, versions = roster_ids(connection), input_versions(connection)
        with exclusive(study.folder / ".dagster.lock", "another run that is updating the partitions"):
            follow_roster(step.context.instance, setnbs)
            fail_abandoned_runs(step.context.instance)
        memory.inputs_digest, memory.has_caught_up = files.digest, False
        memory.inputs = [
            MaterializeResult(asset_key=key, metadata={"dagster/row_count": rows}, data_version=DataVersion(version))
            for key, (rows, version) in versions.items()
        ]
    return memory.inputs


def log_versions(step: Step, results: list[MaterializeResult[None]]) -> dict[AssetKey, str]:
    """A step uses the inputs and the mirror as they are now, even in a run that did not select their assets, so Dagster
    is told of any version that it does not know. Returns them all."""
    versions = {}
    for result in results:
        assert result.asset_key
        assert result.data_version
        version = versions[result.asset_key] = result.data_version.value
        if materialized_version(step.context.instance, result.asset_key) != version:
            tags = internals.version_tags(version, {})
            step.context.log_event(AssetMaterialization(result.asset_key, metadata=result.metadata, tags=tags))
    return versions


def materialized_version(instance: DagsterInstance, key: AssetKey) -> str | None:
    event = instance.get_latest_materialization_event(key)
    return (event.tags or {}).get(internals.VERSION_TAG) if event else None


def mirror_result(study: Study) -> MaterializeResult[None] | None:
    """None if there is no mirror, or none that can be read: the search then says why, and reports need none."""
    try:
        with open_snapshot(study.mirror_folder) as snapshot:
            if snapshot.is_empty:
                return None
            version = DataVersion(snapshot.state)
        status = mirror_status(study.mirror_folder)
    except PubharvestError:
        return None
    metadata = {
        "dagster/row_count": status.records,
        "files": status.files,
        "newest file": status.newest_file,
        "gaps": some_of(status.gaps, 20, "; ") or "none",
    }
    return MaterializeResult(asset_key=graph.MIRROR, metadata=metadata, data_version=version)
