"""Jobs, failures, recoveries and edits in a seeded, random order. After each run Dagster must show what is so."""

import random
import shutil
from collections import defaultdict

import pytest

from pubharvest_dagster.defs.instance import open_instance
from tests.support.eutils_server import error_reply
from tests.support.records import article
from tests.support.runs import execute, materializations, run_sensor, shown
from tests.support.studies import TestStudy, person

SURNAMES = {"A": "ames", "B": "bell", "C": "cole", "D": "dale", "E": "eddy"}
RUNS = 14


class Operator:
    def __init__(self, folder, eutils, seed):
        self.random, self.eutils = random.Random(seed), eutils
        self.queries = {setnb: f"{SURNAMES[setnb]}[au]" for setnb in "ABCD"}
        self.rejected, self.has_bad_row = {"bell", "dale"}, False
        self.searched_by = defaultdict(set)
        self.story = []
        eutils.add(*(article(pmid, [f"{name.title()} A"]) for pmid, name in enumerate(SURNAMES.values(), start=1)))
        eutils.fail = lambda request: (
            error_reply(request, "Invalid query") if any(name in request.term for name in self.rejected) else None
        )
        self.study = TestStudy.create(folder)
        self.save_roster()
        execute(self.study, "reports")

    def save_roster(self):
        rows = [person(setnb, f"{SURNAMES[setnb]} a", query=query) for setnb, query in self.queries.items()]
        self.study.write_people(*rows, *([person("", "nobody n")] if self.has_bad_row else []))

    def change_something(self):
        setnb = self.random.choice(list(SURNAMES))
        change = self.random.choice(
            [
                *["fail or recover", "add or remove", "edit the query"] * 3,
                "bad row",
                "share a query",
                "lose the instance",
            ]
        )
        self.story.append(f"{change}: {setnb}")
        if change == "fail or recover":
            self.rejected ^= {SURNAMES[setnb]}
        elif change == "add or remove" and setnb in self.queries and len(self.queries) > 1:
            del self.queries[setnb]
        elif change == "bad row":
            self.has_bad_row = True
        elif change == "share a query":
            self.queries[setnb] = self.random.choice(list(self.queries.values()))
        elif change == "lose the instance":
            shutil.rmtree(self.study.opened.dagster_home)
            self.has_bad_row = False
            self.save_roster()
            self.run("reports")
        else:
            self.queries[setnb] = self.random.choice([f"{SURNAMES[setnb]}[au]", f"{SURNAMES[setnb]} a[au]"])
        self.save_roster()

    def run_something(self):
        with open_instance(self.study.opened) as instance:
            keys = instance.get_dynamic_partitions("people")
        first, last = sorted(self.random.choices(range(len(keys)), k=2))
        job = self.random.choice(["harvest", "retry_failed", "refresh", "harvest_people", "reports", "sensors"])
        if job == "sensors":
            self.run_sensors()
        elif job == "reports" or self.random.random() < 0.4:
            self.run(job)
        else:
            self.run(job, keys[first : last + 1])
        if self.has_bad_row:
            self.has_bad_row = False
            self.save_roster()

    def run(self, job, partitions=None):
        self.story.append(f"{job} {partitions or ''}")
        self.eutils.requests.clear()
        result = execute(self.study, job, between=partitions and (partitions[0], partitions[-1]))
        for setnb, query in self.queries.items():
            if any(query in request.term for request in self.eutils.calls("esearch")):
                self.searched_by[setnb].add(result.run_id)
        own = [state for setnb, state in self.study.states().items() if not partitions or setnb in partitions]
        assert result.success != (self.has_bad_row or bool({"failed", "stale"} & set(own))), self.story
        self.check_partitions()

    def run_sensors(self):
        self.story.append("sensors")
        results = [run_sensor(self.study, name)[1] for name in ("input_files_sensor", "reports_sensor")]
        assert all(result.success for result in results if result), self.story
        self.check_partitions()
        if self.searched_by and not self.has_bad_row:
            assert {row["setnb"]: row["state"] for row in self.study.rows("coverage")} == self.study.states(), (
                self.story
            )
            assert self.study.states().keys() == self.queries.keys()

    def check_partitions(self):
        states = {setnb: state.replace("stale", "failed") for setnb, state in self.study.states().items()}
        assert shown(self.study) == states, self.story
        for setnb in (setnb for setnb, state in states.items() if state == "harvested"):
            run_id = materializations(self.study, "publications", setnb)[0].run_id
            assert run_id in {"", *self.searched_by[setnb]}, self.story


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_colours_and_outcomes_are_true_after_every_run(tmp_path, eutils, seed):
    operator = Operator(tmp_path, eutils, seed)
    for _ in range(RUNS):
        for _ in range(operator.random.randrange(3)):
            operator.change_something()
        operator.run_something()
