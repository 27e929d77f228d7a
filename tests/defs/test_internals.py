"""The limits of Dagster that `defs/internals.py` works around. When one of these fails, that workaround can go."""

import inspect
import subprocess
import sys

import dagster as dg
import pytest
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage

TWO = dg.StaticPartitionsDefinition(["a", "b"])
BOTH = {"dagster/asset_partition_range_start": "a", "dagster/asset_partition_range_end": "b"}


def run(compute, instance=None, **options):
    specs = [dg.AssetSpec("upstream", partitions_def=TWO, skippable=True)]
    upstream = dg.multi_asset(name="first", specs=specs, backfill_policy=dg.BackfillPolicy.single_run())(compute)
    downstream = dg.asset(name="downstream", deps=["upstream"])(lambda: None)
    job = dg.Definitions([upstream, downstream], **options).resolve_implicit_global_asset_job_def()
    result = job.execute_in_process(tags=BOTH, instance=instance, raise_on_error=False)
    return [(event.asset_key.path[0], event.partition) for event in result.get_asset_materialization_events()]


def test_an_output_materializes_every_partition_and_without_one_nothing_runs_downstream():
    def with_output():
        yield dg.MaterializeResult()

    def without_output():
        yield from ()

    assert sorted(run(with_output), key=str) == [("downstream", None), ("upstream", "a"), ("upstream", "b")]
    assert run(without_output) == []


def test_execute_in_process_ignores_the_jobs_executor():
    def fails_after_its_output():
        yield dg.MaterializeResult()
        raise dg.Failure

    lenient = dg.in_process_executor.configured({"step_dependency_config": {"require_upstream_step_success": False}})
    assert ("downstream", None) not in run(fails_after_its_output, executor=lenient)


def test_a_logged_materialization_has_no_provenance_and_a_failed_run_fails_all_else_that_it_planned(monkeypatch):
    monkeypatch.delenv("DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS")

    def logs_one(context):
        context.log_event(dg.AssetMaterialization("upstream", partition="a"))
        raise dg.Failure

    with dg.instance_for_test() as instance:
        run(logs_one, instance)
        assert not instance.get_latest_materialization_event(dg.AssetKey("upstream")).tags
        assert instance.get_status_by_partition(dg.AssetKey("upstream"), ["b"], TWO)["b"].value == "FAILED"


def test_a_dynamic_partition_must_be_known_before_the_run():
    asset = dg.asset(name="one", partitions_def=dg.DynamicPartitionsDefinition(name="keys"))(lambda: None)
    with dg.instance_for_test() as instance, pytest.raises(dg.DagsterUnknownPartitionError):
        dg.materialize([asset], partition_key="new", instance=instance)


def test_the_stock_storage_builds_an_engine_for_each_statement():
    assert "create_engine(" in inspect.getsource(ConsolidatedSqliteEventLogStorage._connect)


@pytest.mark.slow
def test_a_percent_sign_in_the_path_breaks_the_stock_storage(tmp_path):
    (home := tmp_path / "a%20b").mkdir()
    program = "import sys, dagster; dagster.DagsterInstance.from_config(sys.argv[1]).get_runs()"
    result = subprocess.run([sys.executable, "-c", program, home], capture_output=True, check=False)
    assert b"unable to open database file" in result.stderr
