import shutil

import pytest
from dagster import AssetKey, AssetRecordsFilter, DagsterInstance
from hypothesis import given
from hypothesis import strategies as st

from pubharvest_dagster.orchestration.instance import open_instance
from pubharvest_dagster.orchestration.partitions import partition_key, setnb_of
from tests.support.orchestration import execute, shown
from tests.support.studies import person

ONE_FAILED = {"A": "harvested", "B": "failed", "C": "harvested"}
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


def test_retry_failed_takes_the_failed_only(study, eutils, bell_fails):
    assert not execute(study, "harvest").success
    assert shown(study) == ONE_FAILED
    bell_fails()
    study.write_people(person("A", "ames a"), person("B", "bell b"), person("New", "new n"))
    assert execute(study, "retry_failed").success
    assert shown(study) == {"A": "harvested", "B": "harvested", "New": "pending"}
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
    study.set(attempts=1)
    execute(study, "reports")
    eutils.fail = lambda request: "503"
    result = execute(study, "harvest_people", between=("A", "C"))
    waits = [event.event_specific_data.seconds_to_wait for event in result.all_events if event.is_step_up_for_retry]
    assert not result.success
    assert len(waits) == 2
    assert waits[0] <= 4 <= waits[1]
    assert shown(study) == study.states() == dict.fromkeys("ABC", "pending")


def test_after_a_reset_or_the_loss_of_the_instance_the_next_run_brings_agreement(study, bell_fails):
    study.run("harvest", status=1)
    assert shown(study) == ONE_FAILED
    shutil.rmtree(study.opened.dagster_home)
    study.run("harvest", "A")
    assert shown(study) == ONE_FAILED
    study.run("reset", "--yes")
    study.run("harvest", "C")
    assert shown(study) == study.states() == {"A": "pending", "B": "pending", "C": "harvested"}


@pytest.mark.parametrize("stock", [False, True])
def test_a_changed_query_is_shown_as_pending(study, tmp_path, stock):
    with DagsterInstance.local_temp(str(tmp_path)) if stock else open_instance(study.opened) as instance:
        assert execute(study, "harvest", instance=instance).success
        study.write_people(person("A", "ames a"), person("B", "bell b", query="bell[au]"))
        assert execute(study, "reports", instance=instance).success
        assert shown(study, instance) == {"A": "harvested", "B": "pending"}


def test_an_unchanged_refresh_logs_nobody_again(study):
    execute(study, "harvest")
    events = execute(study, "refresh").get_asset_materialization_events()
    assert events
    assert not [event for event in events if event.partition]


def test_a_study_that_has_moved_keeps_its_history(study, tmp_path):
    execute(study, "harvest")
    study.folder = study.folder.rename(tmp_path / "moved")
    assert shown(study) == NONE_FAILED
