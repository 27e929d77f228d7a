"""However a study has come to its inputs, its reports are those of a fresh study with the same inputs."""

import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.harvest.run import harvest, source_of
from pubharvest_dagster.harvest.selection import Selection
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.progress import no_progress
from pubharvest_dagster.io.workers import Pool
from pubharvest_dagster.reports.publish import write_reports
from pubharvest_dagster.study.creation import create_study
from pubharvest_dagster.study.database.store import reading, writing
from tests.support import IS_FULL_RUN
from tests.support.careers import HEADER, LABS, as_xml, career, paper
from tests.support.records import deletion
from tests.support.studies import TestStudy

PAPERS = [*career(1, "Jane", "blood"), *career(5, "J", "rocks", 1980, 2), *career(7, "John", "birds", size=2)]
PAPERS += career(9, "Jane", "birds", 2016, size=2, address="")
PMIDS = st.integers(1, 11)
ROWS = st.one_of(
    st.tuples(
        st.sampled_from(["Jane Smith", "Jane Smith", "J Smith", "John Smith"]), st.sampled_from(["", 1, 2, 7, "10.1/3"])
    ),
    st.tuples(
        st.just("Jane Smith"),
        st.sampled_from(["", 1]),
        st.just("smith j"),
        st.sampled_from(["smith j[au]", "smith j[au] AND 2012:2020[dp]"]),
    ),
)
SETNBS = st.sampled_from("ABC")
SETTINGS = {
    "attribution": ["query", "evidence", "off"],
    "max_hits": [3, 100],
    "slim": [False, True],
    "threshold": [0.1, 0.5],
    "languages": [[], ["eng"]],
}


def harvested(study, refresh=False):
    """What a harvest does, without Dagster's events."""
    study, now = study.opened, utc_now()
    store = SimpleNamespace(
        get_connection=lambda: writing(study.database), get_read_connection=lambda: reading(study.database)
    )
    selection = Selection(now, refresh_before=now if refresh else None, accepts_losses=True)
    load_inputs(study)
    harvest(study, store, source_of(study, store, no_progress), selection, no_progress, lambda _: None, Pool())
    return study, store


def reports_of(study, refresh):
    write_reports(*harvested(study, refresh), (), no_progress)
    reports = {path.stem: study.rows(path.stem) for path in study.opened.reports.glob("*.csv")}
    for row in reports["coverage"]:
        del row["harvested_at"]
    return reports


class History(RuleBasedStateMachine):
    @initialize(rows=st.tuples(ROWS, ROWS, ROWS))
    def begin(self, rows):
        self.folder = Path(tempfile.mkdtemp(prefix="pubharvest-tests-"))
        self.study = TestStudy.create(self.folder / "edited", articles=list(map(as_xml, PAPERS)), mirror="../mirror")
        self.rows, self.decisions, self.has_new_records = dict(zip("ABC", rows, strict=True)), {}, False
        self.write_inputs()
        harvested(self.study)

    def write_inputs(self):
        self.study.write("people.csv", HEADER, *([setnb, *row] for setnb, row in self.rows.items()))
        self.study.write_decisions(*([*key, word] for key, word in self.decisions.items() if key[0] in self.rows))

    @rule(setnb=SETNBS, row=st.none() | ROWS)
    def edit_a_row(self, setnb, row):
        self.rows = {key: value for key, value in (self.rows | {setnb: row}).items() if value} or self.rows
        self.write_inputs()

    @rule(setnb=SETNBS, pmid=PMIDS, word=st.sampled_from(["include", "exclude"]))
    def decide(self, setnb, pmid, word):
        self.decisions[setnb, pmid] = word
        self.write_inputs()

    @rule()
    def take_back_a_decision(self):
        self.decisions = dict(list(self.decisions.items())[1:])
        self.write_inputs()

    @rule(choice=st.sampled_from([{name: value} for name, values in SETTINGS.items() for value in values]))
    def change_a_setting(self, choice):
        self.study.set(**choice)

    @rule(pmid=PMIDS, forename=st.sampled_from([None, "Jane", "J", "John"]), lab=st.sampled_from(list(LABS)))
    def revise_or_delete_a_record(self, pmid, forename, lab):
        self.study.add_to_mirror(as_xml(paper(pmid, forename, lab)) if forename else deletion(pmid))
        self.has_new_records = True

    @rule(refresh=st.booleans())
    def harvest(self, refresh):
        harvested(self.study, refresh)
        self.has_new_records &= not refresh

    def teardown(self):
        if not hasattr(self, "study"):
            return
        fresh = TestStudy(self.folder / "fresh")
        create_study(fresh.folder, {}, {})
        for name in ("people.csv", "decisions.csv", "pubharvest.toml"):
            shutil.copy(self.study.folder / name, fresh.folder)
        assert reports_of(self.study, self.has_new_records) == reports_of(fresh, False)
        shutil.rmtree(self.folder)


TestHistory = History.TestCase
TestHistory.settings = settings(max_examples=10 if IS_FULL_RUN else 2, stateful_step_count=12, phases=[Phase.generate])
