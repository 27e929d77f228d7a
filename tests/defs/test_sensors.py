import os
import time

import pytest
from dagster import AssetKey

from pubharvest_dagster.defs.build import build_definitions
from pubharvest_dagster.defs.instance import open_instance
from tests.support.runs import execute, materializations, run_sensor, shown
from tests.support.studies import person

AMES, BELL, COLE = person("A", "ames a"), person("B", "bell b"), person("C", "cole c")


def follow_edit(study, cursors):
    """Returns whether the reports' sensor launched a run. Every run must succeed."""
    for name in ("input_files_sensor", "reports_sensor"):
        tick, result = run_sensor(study, name, cursors.get(name))
        cursors[name] = tick.cursor
        assert not result or result.success
    return bool(result)


def test_the_partitions_follow_edits_of_the_people_file(study):
    execute(study, "reports")
    first, result = run_sensor(study, "input_files_sensor")
    assert not result
    study.write_people(person("", "ames a"))
    assert "row 2" in run_sensor(study, "input_files_sensor", first.cursor)[0].skip_message
    study.write_people(AMES, BELL, person("D 1", "dale d"))
    edited, result = run_sensor(study, "input_files_sensor", first.cursor)
    assert result.success
    assert list(shown(study)) == ["A", "B", "D 1"]
    assert not run_sensor(study, "input_files_sensor", edited.cursor)[1]


@pytest.mark.slow
def test_the_reports_follow_a_lone_partition_and_every_edit_though_someone_has_failed(study, bell_fails):
    cursors = {}
    assert not follow_edit(study, cursors)
    job = build_definitions(study.folder).resolve_implicit_global_asset_job_def()
    with open_instance(study.opened) as instance:
        for key in "BAC":
            chosen = {"asset_selection": [AssetKey("publications")], "partition_key": key}
            job.execute_in_process(instance=instance, raise_on_error=False, **chosen)
    assert follow_edit(study, cursors)
    assert (study.credited("A"), study.credited("C")) == ([1], [2])
    assert not follow_edit(study, cursors)

    study.write_people(AMES, BELL)
    assert follow_edit(study, cursors)
    assert [row["setnb"] for row in study.rows("coverage")] == ["A", "B"]
    study.write_decisions(["A", 1, "exclude", "", ""])
    assert follow_edit(study, cursors)
    assert study.credited("A") == []
    study.set(years="1990-1991")
    assert follow_edit(study, cursors)
    assert {row["year"] for row in study.rows("people")} == {"1990", "1991"}

    study.run("reset", "--yes")
    assert not follow_edit(study, cursors)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="there Excel locks the file, and leaves no sign beside it")
def test_the_reports_wait_for_excel_and_a_failed_write_is_tried_again(harvested, monkeypatch):
    harvested.write_people(AMES, BELL)
    run_sensor(harvested, "input_files_sensor")
    (owner_file := harvested.opened.reports / "~$people.csv").touch()
    tick, result = run_sensor(harvested, "reports_sensor")
    assert "people.csv is open in another program" in tick.skip_message
    owner_file.unlink()

    (obstacle := harvested.opened.reports / ".drafts").touch()
    tick, result = run_sensor(harvested, "reports_sensor", tick.cursor)
    assert not result.success
    obstacle.unlink()
    assert "The next is in" in run_sensor(harvested, "reports_sensor", tick.cursor)[0].skip_message
    now = time.time
    monkeypatch.setattr("pubharvest_dagster.defs.sensors.time", type("Later", (), {"time": lambda: now() + 31}))
    assert run_sensor(harvested, "reports_sensor", tick.cursor)[1].success
    assert [row["setnb"] for row in harvested.rows("coverage")] == ["A", "B"]


@pytest.mark.slow
def test_a_bad_row_turns_nobody_red_and_once_it_is_mended_no_asset_stays_so(study):
    execute(study, "harvest_people", between=("A", "B"))
    cursors, before = {}, {"A": "harvested", "B": "harvested", "C": "pending"}
    assert not follow_edit(study, cursors)
    study.write_people(AMES, BELL, COLE, person("", "dale d"))
    assert not execute(study, "harvest", between=("A", "C")).success
    assert shown(study) == before
    study.write_people(AMES, BELL, COLE)
    assert follow_edit(study, cursors)
    assert shown(study) == before
    with open_instance(study.opened) as instance:
        runs = instance.get_runs(limit=3)
    assert [run.job_name for run in runs] == ["reports", "__ASSET_JOB", "harvest"]
    assert {materializations(study, asset)[0].run_id for asset in ("people_report", "people")} == {runs[0].run_id}
