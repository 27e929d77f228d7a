import shutil

import pytest
from dagster import AssetKey, AssetRecordsFilter, DagsterInstance
from hypothesis import given
from hypothesis import strategies as st

from pubharvest_dagster.defs.build import build_definitions
from pubharvest_dagster.defs.instance import open_instance
from pubharvest_dagster.defs.partitions import partition_key, setnb_of
from tests.support.eutils_server import error_reply
from tests.support.records import article
from tests.support.runs import PERSON_ASSETS, execute, materializations, shown, unsynced
from tests.support.studies import TestStudy, person

ONE_FAILED = {"A": "harvested", "B": "failed", "C": "harvested"}
ROWS = "dagster/partition_row_count"
NONE_FAILED = dict.fromkeys("ABC", "harvested")


@given(st.text(min_size=1))
def test_any_setnb_has_a_safe_key_that_leads_back_to_it(setnb):
    key = partition_key(setnb)
    assert setnb_of(key) == setnb
    assert not any(unsafe in key for unsafe in (*'/\\,|[] \t\n"', ".."))


def test_a_range_is_one_run_in_which_a_failure_is_one_partition(study, eutils, bell_fails):
    execute(study, "reports")
    assert shown(study) == dict.fromkeys("ABC", "pending")
    assert not execute(study, "harvest_people", between=("A", "C")).success
    assert shown(study) == study.states() == ONE_FAILED
    assert study.credited("C") == [2]
    with open_instance(study.opened) as instance:
        of = {key: AssetRecordsFilter(AssetKey("publications"), asset_partitions=[key]) for key in "AB"}
        reason = instance.fetch_observations(of["B"], limit=1).records[0].asset_observation.description
        metadata = instance.fetch_materializations(of["A"], limit=1).records[0].asset_materialization.metadata
    assert "rejected" in reason
    assert (metadata["hits"].value, metadata["counted"].value) == (1, 1)

    bell_fails()
    assert execute(study, "harvest_people", partition_key="B").success
    assert shown(study) == NONE_FAILED
    assert len(eutils.calls("esearch")) == 1
    assert study.credited("B") == [1, 3]


@pytest.mark.slow
def test_events_that_are_stored_in_bulk_show_like_single_ones(study, bell_fails, monkeypatch):
    monkeypatch.setattr("pubharvest_dagster.defs.internals._MANY_EVENTS", 1)
    assert not execute(study, "harvest_people", between=("A", "C")).success
    assert shown(study) == ONE_FAILED
    bell_fails()
    assert execute(study, "harvest").success
    assert shown(study) == NONE_FAILED
    assert not unsynced(study)
    with open_instance(study.opened) as instance:
        (latest,) = instance.fetch_materializations(AssetKey("grants"), limit=1).records
        entry = instance.get_asset_records([AssetKey("grants")])[0].asset_entry
    assert (latest.partition_key, latest.storage_id) == ("B", entry.last_materialization_storage_id)


def test_retry_failed_takes_the_failed_only(harvested, eutils, bell_fails):
    assert shown(harvested) == ONE_FAILED
    bell_fails()
    harvested.write_people(person("A", "ames a"), person("B", "bell b"), person("New", "new n"))
    assert execute(harvested, "retry_failed").success
    assert shown(harvested) == {"A": "harvested", "B": "harvested", "New": "pending"}
    assert len(eutils.calls("esearch")) == 1


def test_odd_setnbs_are_partitions_too(study):
    setnbs = ["Müller, J.", "a/b c", "x...y", "100%"]
    study.write_people(
        *(person(setnb, f"{name} a") for setnb, name in zip(setnbs, ("ames", "bell", "cole", "dale"), strict=True))
    )
    execute(study, "reports")
    assert execute(study, "harvest_people", between=map(partition_key, setnbs[:3:2])).success
    assert shown(study) == study.states() == dict.fromkeys(setnbs[:3], "harvested") | {"100%": "pending"}


@pytest.mark.slow
def test_an_outage_leaves_a_range_pending_and_not_failed(study, eutils):
    study.set(attempts=1, retry_wait=0.5)
    execute(study, "reports")
    eutils.fail = lambda request: "503"
    result = execute(study, "harvest_people", between=("A", "C"))
    waits = [event.event_specific_data.seconds_to_wait for event in result.all_events if event.is_step_up_for_retry]
    assert not result.success
    assert len(waits) == 2
    assert waits[0] <= 4 <= waits[1]
    assert shown(study) == study.states() == dict.fromkeys("ABC", "pending")


@pytest.mark.slow
def test_after_a_reset_or_the_loss_of_the_instance_the_next_run_brings_agreement(study, bell_fails):
    study.run("harvest", status=1)
    assert shown(study) == ONE_FAILED
    shutil.rmtree(study.opened.dagster_home)
    study.run("harvest", "A")
    assert shown(study) == ONE_FAILED
    study.run("report", status=1)
    with open_instance(study.opened) as instance:
        runs = [(run.job_name, run.is_success) for run in instance.get_runs()]
        assert runs == [("reports", False), ("earlier_failures", False), ("harvest", True)]
    study.opened.database.unlink()
    study.run("report")
    assert shown(study) == dict.fromkeys("ABC", "pending")
    study.run("reset", "--yes")
    study.run("harvest", "C")
    assert shown(study) == study.states() == {"A": "pending", "B": "pending", "C": "harvested"}


@pytest.mark.slow
@pytest.mark.parametrize("stock", [False, True])
def test_a_changed_query_is_shown_as_pending(study, tmp_path, stock):
    with DagsterInstance.local_temp(str(tmp_path)) if stock else open_instance(study.opened) as instance:
        assert execute(study, "harvest", instance=instance).success
        study.write_people(person("A", "ames a"), person("B", "bell b", query="bell[au]"))
        assert execute(study, "reports", instance=instance).success
        assert shown(study, instance) == {"A": "harvested", "B": "pending"}
        history = AssetRecordsFilter(AssetKey("publications"), asset_partitions=["B"])
        assert len(instance.fetch_materializations(history, limit=9).records) == 1


def test_an_unchanged_refresh_logs_nobody_again(harvested):
    events = execute(harvested, "refresh").get_asset_materialization_events()
    assert events
    assert not [event for event in events if event.partition]
    assert unsynced(harvested) == set()


def test_data_versions_follow_content_and_whoever_is_up_to_date_is_synced(harvested, eutils):
    def version(asset, partition=None):
        return materializations(harvested, asset, partition)[0].asset_materialization.tags["dagster/data_version"]

    def versions():
        return [version("people"), version("authors", "A"), version("authors", "C"), version("mesh_report")]

    first = versions()
    harvested.write_people(person("A", "ames a"), person("B", "bell b"), person("C", "cole c"), person("D", "dale d"))
    eutils.add(article(2, ["Cole C"], headings=["Gout"], revised="2999-01-01"))
    execute(harvested, "refresh")
    assert [old != new for old, new in zip(first, versions(), strict=True)] == [True, False, True, True]
    assert unsynced(harvested) == set()


@pytest.mark.slow
def test_people_are_unsynced_from_a_changed_mirror_until_they_are_refreshed(tmp_path):
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=[article(1)])
    execute(study, "harvest")
    study.add_to_mirror(article(2, ["Bell B"]))
    study.write_people(person("A", "ames a"), person("B", "bell b"))
    execute(study, "harvest")
    assert unsynced(study) == {("publications", "A")}
    execute(study, "refresh")
    assert unsynced(study) == set()


def test_a_partition_shows_the_name_and_its_own_rows(study, eutils):
    eutils.add(article(1, ["Ames A", "Bell B"], headings=["Gout", "Mumps", "Humans"]))
    study.write(
        "people.csv",
        ["setnb", "first", "last", "name1", "medline_search1"],
        ["A", "Ann", "Ames", "ames a", "ames a[au]"],
    )
    execute(study, "harvest")
    found = [materializations(study, asset, "A")[0].asset_materialization.metadata for asset in PERSON_ASSETS]
    assert [metadata[ROWS].value for metadata in found] == [1, 2, 3, 0]
    assert {metadata["name"].value for metadata in found} == {"Ann Ames"}


@pytest.mark.slow
def test_after_a_good_rerun_no_partition_is_held_against_the_failed_run(study, bell_fails):
    execute(study, "harvest_people", between=("A", "C"))
    bell_fails()
    study.write_people(person("A", "ames a"), person("B", "bell b"), person("C", "cole c"), person("D", "dale d"))
    execute(study, "retry_failed")
    with open_instance(study.opened) as instance:
        for asset in PERSON_ASSETS:
            plans = [instance.get_latest_planned_materialization_info(AssetKey(asset), key) for key in "ABC"]
            assert [plan and plan.run_id for plan in plans] == [
                None,
                materializations(study, asset, "B")[0].run_id,
                None,
            ]


def test_materializing_one_of_the_four_assets_clears_the_failure_of_all(harvested, bell_fails):
    bell_fails()
    job = build_definitions(harvested.folder).resolve_implicit_global_asset_job_def()
    with open_instance(harvested.opened) as instance:
        run = job.execute_in_process(instance=instance, asset_selection=[AssetKey("publications")], partition_key="B")
        assert instance.get_latest_planned_materialization_info(AssetKey("authors"), "B").run_id == run.run_id


def test_a_job_that_is_launched_for_a_range_still_takes_only_who_needs_it(harvested, eutils, bell_fails):
    eutils.requests.clear()
    assert not execute(harvested, "harvest", between=("A", "C")).success
    assert (shown(harvested), len(eutils.calls("esearch"))) == (ONE_FAILED, 1)


@pytest.mark.slow
def test_a_run_answers_only_for_the_people_it_was_asked_about(study, eutils):
    eutils.fail = lambda request: None if "bell" in request.term else error_reply(request, "Invalid query")
    assert not execute(study, "harvest").success
    eutils.fail = lambda request: None
    first = execute(study, "harvest_people", partition_key="A")
    assert first.success
    (warning,) = (check for check in first.get_asset_check_evaluations() if not check.passed)
    assert (warning.check_name, warning.severity.value) == ("everyone_is_harvested", "WARN")
    job = build_definitions(study.folder).resolve_implicit_global_asset_job_def()
    with open_instance(study.opened) as instance:
        assert job.execute_in_process(instance=instance, partition_key="B").success
        assert job.execute_in_process(instance=instance, asset_selection=[AssetKey("coverage_report")]).success
    assert shown(study) == NONE_FAILED | {"C": "failed"}


def test_a_mended_query_is_pending_and_no_longer_red(harvested, bell_fails):
    harvested.write_people(person("A", "ames a"), person("B", "bell b", query="bell[au]"))
    assert execute(harvested, "retry_failed", between=("A", "B")).success
    assert shown(harvested) == {"A": "harvested", "B": "pending"}


@pytest.mark.slow
def test_whoever_leaves_the_roster_during_a_run_does_not_stop_its_retries(study, eutils):
    def fail_twice(request):
        if "bell" in request.term and len([call for call in eutils.calls("esearch") if "bell" in call.term]) <= 2:
            study.write_people(person("B", "bell b"))
            return "503"
        return None

    study.set(attempts=1)
    execute(study, "reports")
    eutils.fail = fail_twice
    result = execute(study, "harvest_people", between=("A", "C"))
    assert sum(event.is_step_up_for_retry for event in result.all_events) == 2
    assert result.success
    assert shown(study) == {"B": "harvested"}
    assert [row["setnb"] for row in study.rows("coverage")] == ["B"]


@pytest.mark.slow
def test_a_partition_keeps_the_date_and_the_run_of_its_search(harvested):
    def last(asset, key):
        record = materializations(harvested, asset, key)[0]
        return record.run_id, pytest.approx(record.timestamp, abs=0.1)

    first = last("publications", "A")
    execute(harvested, "harvest", between=("A", "C"))
    harvested.write_people(person("A", "ames a"), person("C", "cole c"), person("D", "dale d"))
    harvested.write_decisions(["A", 1, "exclude", "", ""])
    second = execute(harvested, "harvest")
    assert materializations(harvested, "authors", "A")[0].asset_materialization.metadata[ROWS].value == 0
    assert [materializations(harvested, asset, "A")[0].run_id for asset in PERSON_ASSETS] == [first[0]] * 4
    assert materializations(harvested, "publications", "A")[0].timestamp == first[1]
    assert materializations(harvested, "publications")[0].run_id == second.run_id
    assert unsynced(harvested) == set()

    shutil.rmtree(harvested.opened.dagster_home)
    execute(harvested, "reports")
    [(searched_at,)] = harvested.query("SELECT epoch(harvested_at) FROM person_states WHERE setnb = 'A'")
    assert last("publications", "A") == ("", searched_at)
    with open_instance(harvested.opened) as instance:
        instance.wipe_assets(instance.all_asset_keys())
    execute(harvested, "reports")
    assert shown(harvested) == harvested.states()


def test_a_study_that_has_moved_keeps_its_history(harvested, tmp_path):
    harvested.folder = harvested.folder.rename(tmp_path / "moved")
    assert shown(harvested) == NONE_FAILED
