"""The real webserver and daemon, through `pubharvest ui` and a browser."""

import re
import time
from datetime import UTC, datetime, timedelta

import psutil
import requests
from playwright.sync_api import expect

from pubharvest_dagster.defs.instance import open_instance
from tests.support.browser import browser_page
from tests.support.eutils_server import error_reply
from tests.support.records import article
from tests.support.runs import PERSON_ASSETS, shown
from tests.support.studies import person

PATIENCE_SECONDS = 240


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(1)


def launch(page, choice=None, button="Materialize…"):
    page.get_by_role("button", name=button).click()
    if choice:
        page.get_by_role("button", name=choice, exact=True).click()
    page.get_by_role("button", name=re.compile("^Launch")).click()


def expect_partitions(page, address, failed, materialized, partition="B"):
    page.goto(f"{address}/assets/publications?view=partitions&partition={partition}")
    expect(page.get_by_text(f"Failed ({failed})")).to_be_visible(timeout=60_000)
    expect(page.get_by_text(f"Materialized ({materialized})")).to_be_visible(timeout=60_000)


def test_an_operator_reruns_failures_edits_the_files_and_leaves_the_night_to_the_schedule(study, eutils, tmp_path):
    """One test, since starting Dagster takes longer than any part."""

    def reject(*names):
        eutils.requests.clear()
        eutils.fail = lambda request: (
            error_reply(request, "Invalid query") if any(name in request.term for name in names) else None
        )

    with browser_page() as page, study.start("ui") as ui:
        page.set_default_timeout(60_000)
        try:
            address = next(found[0] for line in ui.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+", line)))
            with open_instance(study.opened) as instance:

                def settle(condition):
                    wait_until(lambda: condition() and all(run.is_finished for run in instance.get_runs()))

                def backfills_have_ended(count):
                    return sum(bool(one.backfill_end_timestamp) for one in instance.get_backfills()) == count

                def reported():
                    return {row["setnb"]: row["state"] for row in study.rows("coverage")}

                def failed_runs():
                    return [run.run_id for run in instance.get_runs() if run.is_failure]

                # Two people fail who are not neighbours.
                reject("ames", "cole")
                settle(instance.get_runs)  # the sensor reads the inputs
                expect_partitions(page, address, failed=0, materialized=0)
                page.goto(f"{address}/asset-groups")
                launch(page, "All", button="Materialize all")
                settle(lambda: backfills_have_ended(1))
                assert failed_in_backfill(instance) == set(PERSON_ASSETS)
                assert study.credited("B") == [1, 3]
                expect_partitions(page, address, failed=2, materialized=1, partition="A")
                page.screenshot(path=tmp_path / "failed.png")
                page.get_by_role("button", name="View all historical events").click()
                page.get_by_role("dialog").get_by_role("button", name="arrow_drop_down").click()
                expect(page.get_by_text("PubMed rejected the query").first).to_be_visible(timeout=60_000)
                expect_partitions(page, address, failed=2, materialized=1, partition="A")
                page.get_by_text("View logs").click()
                expect(page.get_by_text("A (ames a): PubMed rejected the query").first).to_be_visible(timeout=60_000)
                page.screenshot(path=tmp_path / "reason.png")
                (first_run,) = failed_runs()

                # Each gets a run of their own, which succeeds, as do the sensor's.
                reject()
                expect_partitions(page, address, failed=2, materialized=1)
                launch(page, "Failed and missing")
                settle(lambda: backfills_have_ended(2) and set(reported().values()) == {"harvested"})
                assert failed_runs() == [first_run]
                assert sorted(call.term[1:5] for call in eutils.calls("esearch")) == ["ames", "cole"]
                page.goto(f"{address}/runs")
                expect(page.get_by_text("Success").first).to_be_visible(timeout=60_000)
                page.screenshot(path=tmp_path / "runs.png")
                page.goto(f"{address}/assets/authors?view=partitions&partition=A")
                expect(page.get_by_text("ames a", exact=True).first).to_be_visible(timeout=60_000)
                expect(page.get_by_text(re.compile("did not materialize|Unsynced"))).to_have_count(0)

                # A bad row fails a run, but nobody in it.
                people = [
                    person(setnb, name) for setnb, name in zip("ABC", ("ames a", "bell b", "cole c"), strict=True)
                ]
                study.write_people(*people, person("", "dale d"))
                page.goto(f"{address}/locations/pubharvest/jobs/harvest")
                launch(page, "All", button="Materialize all")
                settle(lambda: len(failed_runs()) == 2)
                expect_partitions(page, address, failed=0, materialized=3)

                # The mended file reaches the reports, and B's page still gives the run that searched.
                study.write_people(*people, person("D", "dale d"))
                settle(lambda: "D" in reported())
                page.goto(f"{address}/locations/pubharvest/jobs/harvest")
                launch(page, "All", button="Materialize all")
                settle(lambda: reported()["D"] == "harvested" and backfills_have_ended(len(instance.get_backfills())))
                assert [call.term[1:5] for call in eutils.calls("esearch")][2:] == ["dale"]
                assert "COMPLETED_SUCCESS" in instance.get_backfills()[0].status.value
                expect_partitions(page, address, failed=0, materialized=4)
                expect(page.get_by_role("link", name=first_run[:8])).to_be_visible(timeout=60_000)
                expect(page.get_by_text(re.compile("did not materialize|Unsynced"))).to_have_count(0)
                page.screenshot(path=tmp_path / "recovered.png")

                # Settings take effect without a restart, and refused ones move no schedule.
                study.set(refresh_time="3pm")
                assert any("refresh_time" in line for line in ui.stdout)
                page.goto(f"{address}/deployment/locations")
                page.get_by_text("View error").click()
                expect(page.get_by_text(re.compile("write the time as")).first).to_be_visible(timeout=60_000)
                page.screenshot(path=tmp_path / "settings.png")
                study.set(refresh_time=f"{datetime.now(UTC) - timedelta(minutes=2):%H:%M}", refresh_zone="UTC")
                wait_until(lambda: "nightly_refresh" in schedules(address))

                eutils.add(article(4, ["Cole C"]))
                reject("ames")
                page.goto(f"{address}/locations/pubharvest/schedules/nightly_refresh")
                page.get_by_role("switch").or_(page.get_by_role("checkbox")).first.dispatch_event("click")
                wait_until(lambda: nightly_state(instance))
                backdate(instance)
                settle(lambda: len(failed_runs()) == 3)
                nightly = instance.get_run_by_id(failed_runs()[0])
                assert nightly.tags["dagster/schedule_name"] == "nightly_refresh"
                assert study.credited("C") == [2, 4]

                reject()
                page.goto(f"{address}/runs/{nightly.run_id}")
                expect(page.get_by_text("RUN_FAILURE").first).to_be_visible(timeout=60_000)
                page.get_by_role("button", name="arrow_drop_down").first.click()
                page.get_by_role("menuitem", name=re.compile("From failure")).click()
                settle(lambda: reported()["A"] == "harvested")
                assert len(failed_runs()) == 3
                assert all("ames" in request.term for request in eutils.calls("esearch"))

                study.write_people(person("New", "new n"))
                settle(lambda: reported() == {"New": "pending"})
                assert shown(study, instance) == {"New": "pending"}
            started = psutil.Process(ui.pid).children(recursive=True)
        finally:
            page.screenshot(path=tmp_path / "last.png")
            ui.terminate()
        assert ui.wait(60) == 0
    assert len(started) >= 3
    assert [process for process in started if process.is_running() and process.status() != psutil.STATUS_ZOMBIE] == []


def schedules(address):
    query = "{ repositoriesOrError { ... on RepositoryConnection { nodes { schedules { name } } } } }"
    with requests.Session() as session:
        session.trust_env = False
        return session.post(f"{address}/graphql", json={"query": query}, timeout=60).text


def failed_in_backfill(instance):
    data = instance.get_backfills()[0].asset_backfill_data
    return {key.to_user_string() for key in (data.failed_and_downstream_subset - data.materialized_subset).asset_keys}


def nightly_state(instance):
    return next((state for state in instance.all_instigator_state() if state.name == "nightly_refresh"), None)


def backdate(instance):
    """As if the schedule had been turned on before its time, so that the daemon finds a tick due."""
    state = nightly_state(instance)
    instance.update_instigator_state(
        state.with_data(state.instigator_data._replace(start_timestamp=time.time() - 3600))
    )
