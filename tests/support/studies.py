"""A study for a test: its files, its commands, and what came of them."""

import atexit
import csv
import functools
import json
import shutil
import tempfile
import tomllib
from pathlib import Path

import pytest
import tomli_w

from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.defs.build import run_job
from pubharvest_dagster.defs.instance import open_instance
from pubharvest_dagster.defs.resources import Observer, StudyStore
from pubharvest_dagster.harvest.run import harvest, source_of
from pubharvest_dagster.harvest.selection import Selection
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.progress import no_progress
from pubharvest_dagster.io.workers import Pool
from pubharvest_dagster.mirror.load.loader import LoadOptions, load
from pubharvest_dagster.mirror.load.sources import record_files
from pubharvest_dagster.reports.publish import write_reports
from pubharvest_dagster.study.creation import create_study
from pubharvest_dagster.study.database.states import person_states
from pubharvest_dagster.study.database.store import reading
from pubharvest_dagster.study.folder import SETTINGS_FILE, open_study
from pubharvest_dagster.study.log import study_log
from tests.support import commands
from tests.support.eutils_server import EutilsServer, point_at
from tests.support.records import write_articles
from tests.support.tables import as_csv

CLASSIC_REPORTS = ("people", "publications", "mesh", "grants")
IMPATIENT = {"retry_wait": 0.01, "timeout": 5}


def person(setnb, *names, query=None):
    """Without a query, the first name is searched for as an author."""
    return [setnb, *(*names, "", "")[:3], query or f"{names[0]}[au]"]


@functools.cache
def _empty_instance():
    """Dagster takes a second to make its tables, so the tests' studies start from a copy."""
    folder = Path(tempfile.mkdtemp(prefix="pubharvest-tests-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    study = create_study(folder, {}, {})
    open_instance(study).dispose()
    return study.dagster_home


def _sentences(reports):
    return {finding.audit.name: finding.sentence() for finding in reports.findings}


class TestStudy:
    __test__ = False

    def __init__(self, folder):
        self.folder = folder
        self._files_loaded = 0

    @classmethod
    def create(cls, folder, *people, articles=(), **settings):
        """A mirror study if there are `articles`, else one on PubMed."""
        study = cls(folder)
        study.write_people(*people)
        create_study(folder, {}, {"source": "mirror" if articles else "pubmed", **IMPATIENT, **settings})
        shutil.copytree(
            _empty_instance(), study.opened.dagster_home, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.yaml")
        )
        if articles:
            study.add_to_mirror(*articles)
        return study

    @classmethod
    def harvested_from_pubmed(cls, folder, *people, articles):
        with EutilsServer() as server, pytest.MonkeyPatch.context() as monkeypatch:
            point_at(server, monkeypatch)
            server.add(*articles)
            study = cls.create(folder, *people)
            study.harvest()
        return study

    def copy(self, folder):
        """For a test that changes a study which others share."""
        study = TestStudy(shutil.copytree(self.folder, folder, dirs_exist_ok=True))
        study._files_loaded = self._files_loaded
        return study

    @property
    def opened(self):
        return open_study(self.folder)

    def write(self, name, *rows):
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(as_csv(rows))

    def write_people(self, *people):
        self.write("people.csv", ["setnb", "name1", "name2", "name3", "medline_search1"], *people)

    def write_weights(self, *rows):
        self.write("weights.csv", ["JOURNAL TITLE", "JIF"], *rows)
        self.set(journal_weights="weights.csv")

    def write_types(self, *rows):
        self.write("types.csv", ["PublicationType", "PubTypeCategoryID"], *rows)
        self.set(publication_types="types.csv")

    def write_decisions(self, *rows):
        self.write("decisions.csv", ["setnb", "pmid", "decision", "position", "note"], *rows)

    def set(self, **settings):
        path = self.folder / SETTINGS_FILE
        path.write_bytes(tomli_w.dumps(tomllib.loads(path.read_text("utf-8")) | settings).encode())

    def add_to_mirror(self, *articles):
        self._files_loaded += 1
        path = write_articles(self.folder / f"records-{self._files_loaded}.xml", *articles)
        assert not load(self.opened.mirror_folder, record_files(path), LoadOptions(workers=1)).failed

    def run(self, *arguments, **options):
        return commands.run("--study", self.folder, *arguments, **options)

    def start(self, *arguments, **options):
        return commands.start("--study", self.folder, *arguments, **options)

    def harvest(self, refresh=False):
        """The problems found, as sentences by the name of the audit. What stops a whole run is raised.

        This is the work of the job's main steps without Dagster, which would take half of the time.
        """
        study, now = self.opened, utc_now()
        if study.settings.citations or study.settings.full_text or study.settings.mirror_source:
            return self.run_job("refresh" if refresh else "harvest")
        store = StudyStore(database=str(study.database))
        selection = Selection(now, refresh_before=now if refresh else None)
        with study_log(study):
            load_inputs(study)
            source = source_of(study, store, no_progress)
            harvest(study, store, source, selection, no_progress, lambda people: None, Pool())
        return self.report()

    def report(self):
        study = self.opened
        with study_log(study):
            load_inputs(study)
            return _sentences(write_reports(study, StudyStore(database=str(study.database))))

    def run_job(self, name):
        """As `harvest` and `report`, but in Dagster: with its retries, its records and its further steps."""
        observer = Observer(no_progress)
        run_job(self.opened, name, {}, observer)
        if observer.error:
            raise observer.error
        return _sentences(observer.reports)

    def rows(self, report):
        with (self.folder / "reports" / f"{report}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def coverage(self, setnb):
        return next(row for row in self.rows("coverage") if row["setnb"] == setnb)

    def classic_reports(self):
        return {name: (self.folder / "reports" / f"{name}.csv").read_bytes() for name in CLASSIC_REPORTS}

    def credited(self, setnb):
        return sorted(int(row["pmid"]) for row in self.rows("publications") if row["setnb"] == setnb)

    def query(self, sql, *parameters):
        with reading(self.opened.database) as connection:
            return connection.execute(sql, parameters).fetchall()

    def states(self):
        with reading(self.opened.database) as connection:
            return {who.setnb: who.state for who in person_states(connection)}

    def status(self):
        return json.loads(self.run("status", "--json").stdout)
