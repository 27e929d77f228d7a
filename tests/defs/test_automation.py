import subprocess
import sys

import pytest
from dagster import (
    DagsterRun,
    DagsterRunStatus,
    DefaultScheduleStatus,
    Definitions,
    build_schedule_context,
)

from pubharvest_core.errors import InputError
from pubharvest_dagster.defs.build import build_definitions
from pubharvest_dagster.defs.instance import open_instance
from pubharvest_dagster.reports.catalog import study_reports
from pubharvest_dagster.reports.manifest import is_as_written
from tests.support.jats import jats
from tests.support.pmc_routes import PmcRoutes
from tests.support.records import article, write_articles
from tests.support.runs import execute
from tests.support.studies import TestStudy, person


def test_without_a_study_the_definitions_load_and_say_what_to_do(tmp_path):
    definitions = build_definitions(tmp_path)
    Definitions.validate_loadable(definitions)
    notice = next(spec for spec in definitions.resolve_all_asset_specs() if spec.key.path == ["no_study_yet"])
    assert "pubharvest init" in notice.description
    result = definitions.resolve_job_def("harvest").execute_in_process(raise_on_error=False)
    assert "pubharvest init" in result.get_step_failure_events()[0].step_failure_data.error.message
    assert not list(tmp_path.iterdir())


def test_every_asset_explains_itself(study):
    for spec in build_definitions(study.folder).resolve_all_asset_specs():
        assert spec.description
        assert spec.group_name != "default"
        assert "dagster/column_schema" in spec.metadata or spec.key.path == ["full_text"]
    study.harvest()
    reports = [event.materialization for event in execute(study, "reports").get_asset_materialization_events()]
    previews = {
        report.asset_key.path[0]: report.metadata["preview"].value for report in reports if "preview" in report.metadata
    }
    assert len(previews) == len(study_reports(study.opened.settings)) + 1  # and the roles
    assert "J Test" in previews["publications_report"]


def test_the_schedule_is_off_and_follows_the_settings(study):
    def schedule():
        found = build_definitions(study.folder).resolve_schedule_def("nightly_refresh")
        return found.job_name, found.cron_schedule, found.execution_timezone, found.default_status

    assert schedule() == ("refresh", "0 2 * * *", "America/New_York", DefaultScheduleStatus.STOPPED)
    study.set(refresh_time="23:45", refresh_zone="Europe/Oslo")
    assert schedule()[1:3] == ("45 23 * * *", "Europe/Oslo")
    study.set(refresh_time="3pm")
    with pytest.raises(InputError, match="refresh_time"):
        schedule()


def test_the_schedule_skips_a_night_while_a_refresh_runs_but_not_for_one_that_was_killed(study):
    definitions = build_definitions(study.folder)
    schedule = definitions.resolve_schedule_def("nightly_refresh")
    program = (
        "import sys, dagster; from pubharvest_dagster.defs.instance import claim_run;"
        "claim_run(dagster.DagsterInstance.from_config(sys.argv[1]), sys.argv[2]); print(flush=True); input()"
    )
    with open_instance(study.opened) as instance:

        def tick():
            return schedule.evaluate_tick(
                build_schedule_context(instance, repository_def=definitions.get_repository_def())
            )

        run = instance.add_run(DagsterRun("refresh", status=DagsterRunStatus.STARTED))
        with subprocess.Popen(
            [sys.executable, "-c", program, study.opened.dagster_home, run.run_id], stdin=-1, stdout=-1
        ) as process:
            process.stdout.readline()
            assert "has not finished" in tick().skip_message
            process.kill()
        assert len(tick().run_requests) == 1


def test_the_refresh_of_a_mirror_study_updates_the_mirror_first(tmp_path):
    write_articles(tmp_path / "nlm" / "baseline" / "pubmed26n0001.xml.gz", article(1))
    study = TestStudy.create(tmp_path, person("A", "ames a"), source="mirror", mirror_source="nlm")
    assert execute(study, "refresh").success
    write_articles(tmp_path / "nlm" / "updatefiles" / "pubmed26n0002.xml.gz", article(2))
    assert execute(study, "refresh").success
    assert study.credited("A") == [1, 2]


def test_the_refresh_of_a_pubmed_study_updates_its_mirror_too_if_that_has_a_source(study):
    write_articles(study.folder / "nlm" / "baseline" / "pubmed26n0001.xml.gz", article(7))
    study.set(mirror_source="nlm")
    study.run("harvest", "--refresh")
    assert study.run("sql", "SELECT pmid FROM mirror.citations").stdout == "pmid\n7\n"
    assert study.credited("A") == [1]


@pytest.mark.slow
def test_full_text_is_fetched_only_when_asked_for_and_never_holds_back_the_reports(study, eutils, monkeypatch):
    pmc = PmcRoutes(eutils)
    for name, value in pmc.environment.items():
        monkeypatch.setenv(name, value)
    pmc.add("PMC5", jats(5, ids={"pmc": 5, "pmid": 1}), other_ids=["1"])
    assert execute(study, "harvest").success
    assert pmc.requests == []

    study.set(full_text=True, attempts=1)
    eutils.add(article(4))
    eutils.fail = lambda request: "503" if pmc.service_of(request) else None
    result = execute(study, "refresh")
    assert [event.step_key for event in result.get_step_failure_events()] == ["fetch_full_text"]
    assert sum(event.is_step_up_for_retry for event in result.all_events) == 2
    assert study.credited("A") == [1, 4]

    eutils.fail = lambda request: None
    study.opened.log_file.unlink()
    assert execute(study, "harvest").success
    assert [row["pmcid"] for row in study.rows("roles") if row["pmid"] == "1"] == ["PMC5"] * 2
    assert study.opened.log_file.read_text("utf-8").count("Wrote the reports") == 1
    assert all(map(is_as_written, study.opened.reports.glob("*.csv")))
