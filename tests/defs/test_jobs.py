"""The jobs are selections of assets, and the reports are downstream of the harvest."""

import pytest
from dagster import DagsterInstance

from pubharvest_dagster.defs.build import build_definitions
from tests.support.runs import execute, materializations


def steps(result, outcome):
    return [event.step_key for event in result.all_events if event.event_type_value == f"STEP_{outcome}"]


def test_every_job_is_a_selection_of_assets(study):
    jobs = build_definitions(study.folder).resolve_all_job_defs()
    assert len(jobs) == 6
    assert all(job.asset_layer.executable_asset_keys for job in jobs)


def test_a_run_materializes_every_report_that_it_plans(study):
    """A backfill counts any other as failed."""
    planned = build_definitions(study.folder).resolve_job_def("reports").asset_layer.executable_asset_keys
    assert {event.asset_key for event in execute(study, "reports").get_asset_materialization_events()} == planned


def test_the_reports_own_step_writes_them_though_someone_has_failed(study, bell_fails):
    result = execute(study, "harvest")
    assert steps(result, "START") == ["read_inputs", "search_and_fetch", "report_files"]
    assert steps(result, "FAILURE")[0] == "search_and_fetch"
    assert [record.event_log_entry.step_key for record in materializations(study, "people_report")] == ["report_files"]
    assert study.credited("C") == [2]


def test_a_program_that_executes_a_job_in_process_gets_the_reports_too(study, bell_fails):
    with DagsterInstance.ephemeral() as instance:
        assert not execute(study, "harvest", instance=instance).success
    assert study.credited("C") == [2]


@pytest.mark.parametrize("job", ["harvest", "refresh"])
def test_a_run_neither_materializes_nor_plans_a_mirror_or_full_text_that_the_study_lacks(study, job):
    keys = build_definitions(study.folder).resolve_job_def(job).asset_layer.executable_asset_keys
    assert not {"medline_mirror", "full_text"} & {key.to_user_string() for key in keys}


def test_the_partitioned_job_without_partitions_searches_nobody_again(study, eutils):
    execute(study, "harvest_people")
    eutils.requests.clear()
    assert execute(study, "harvest_people").success
    assert eutils.requests == []
