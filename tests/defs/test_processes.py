"""Separate processes on one study: `dagster job execute`, and runs that overlap."""

import os
import subprocess
import sys
import threading

import pytest
import yaml

from tests.support.crowd import clean_reports, papers, roster
from tests.support.jats import jats
from tests.support.pmc_routes import PmcRoutes
from tests.support.runs import materializations, shown
from tests.support.studies import TestStudy, person


def job_execute(study, job, **environment):
    return dagster(study, "job", "execute", "-j", job, **environment)


def dagster(study, *arguments, **environment):
    command = [sys.executable, "-m", "dagster", *arguments, "-m", "pubharvest_dagster.definitions"]
    environment = {**os.environ, "PUBHARVEST_HOME": str(study.folder), **environment}
    return subprocess.run(
        command, env=environment, cwd=study.folder.parent, capture_output=True, check=False
    ).returncode


@pytest.mark.slow
def test_each_job_runs_with_no_tags_or_config(study, tmp_path, eutils, bell_fails):
    own_instance = {"DAGSTER_HOME": str(study.opened.dagster_home)}
    assert job_execute(study, "harvest") != 0
    assert study.credited("A") == [1]
    assert job_execute(study, "reports", **own_instance) != 0
    assert shown(study) == study.states()
    bell_fails()
    assert job_execute(study, "retry_failed", **own_instance) == 0
    assert job_execute(study, "refresh") == 0

    twin = TestStudy.create(tmp_path / "twin", person("A", "ames a"), person("B", "bell b"), person("C", "cole c"))
    twin.run("harvest")
    assert study.classic_reports() == twin.classic_reports()


@pytest.mark.slow
def test_materializing_everything_for_one_person_on_a_new_instance(study, eutils):
    home = {"DAGSTER_HOME": str(study.opened.dagster_home)}
    assert dagster(study, "asset", "materialize", "--select", "*", "--partition", "B", **home) == 0
    assert study.credited("B") == [1, 3]
    made = {
        name
        for name in ("people_report", "roles_report", "medline_mirror", "full_text")
        if materializations(study, name)
    }
    assert made == {"people_report", "roles_report"}

    pmc = PmcRoutes(eutils)
    pmc.add("PMC5", jats(5, ids={"pmc": 5, "pmid": 1}), other_ids=["1"])
    study.set(full_text=True)
    chosen = "publications,full_text,roles_report"
    assert dagster(study, "asset", "materialize", "--select", chosen, "--partition", "A", **pmc.environment) == 0
    assert [row["pmcid"] for row in study.rows("roles") if row["pmid"] == "1"] == ["PMC5"] * 2


@pytest.mark.slow
def test_an_instance_of_the_first_release_opens_before_pubharvest_has_touched_it(study):
    storage = {"module": "pubharvest_dagster.orchestration.event_storage", "class": "QuickSqliteEventLogStorage"}
    home = study.opened.dagster_home
    config = {"event_log_storage": {**storage, "config": {"base_dir": str(home / "events")}}}
    (home / "dagster.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
    assert job_execute(study, "harvest", DAGSTER_HOME=str(home)) == 0
    assert shown(study) == study.states()


@pytest.mark.slow
def test_two_harvests_at_once_end_as_one_and_status_answers_meanwhile(tmp_path, eutils):
    eutils.add(*papers(12))
    study = TestStudy.create(tmp_path / "twice", *roster(12), timeout=60)
    searching, go_on = threading.Event(), threading.Event()

    def hold_back(request):
        searching.set()
        go_on.wait(60)

    eutils.routes.append(hold_back)
    with study.start("harvest") as one, study.start("harvest") as other:
        assert searching.wait(120)
        assert study.status()["pending"] == 12
        assert study.run("sql", "SELECT count(*) AS n FROM People").stdout == "n\n12\n"
        go_on.set()
        outputs = [process.communicate()[0] for process in (one, other)]
    assert (one.returncode, other.returncode) == (0, 0), outputs
    # DuckDB complains at exit if its objects are not collected.
    assert all(output.splitlines()[-1].startswith("Reports: ") for output in outputs), outputs
    assert len(eutils.calls("esearch")) == 12
    assert study.classic_reports() == clean_reports(tmp_path / "once", 12)
    assert shown(study) == study.states()
