"""A study of the first release is upgraded, by the real steps and one more, and the upgrade is cut short."""

import subprocess
import sys
import zipfile
from pathlib import Path

import duckdb
import pytest

from pubharvest_dagster.study.database.migrations import MIGRATIONS
from tests.support.records import article
from tests.support.studies import TestStudy

LATEST = MIGRATIONS[-1].format
# It dies with the work of the step named done, but not committed. After the last step comes the recount.
PROGRAM = """
import dataclasses, os, sys
from pathlib import Path
from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.credit import recount
from pubharvest_dagster.io.migrations import Migration
from pubharvest_dagster.study.database import store

def dying_after(work):
    return lambda *arguments: (work(*arguments), os._exit(9))

def rewrite_records(connection, progress):
    connection.execute("CREATE TABLE copied AS FROM records; DELETE FROM records")
    connection.execute("INSERT INTO records FROM copied; DROP TABLE copied")

steps, path, fatal = store.MIGRATIONS, Path(sys.argv[1]), sys.argv[2]
steps.append(Migration(steps[-1].format + 1, "rewriting the records", rewrite_records))
if fatal == "recount":
    recount.recount = dying_after(recount.recount)
elif fatal == "full disk":
    import resource, signal
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
steps[:] = [
    dataclasses.replace(step, apply=dying_after(step.apply)) if str(step.format) == fatal else step for step in steps
]
try:
    recount.recount_if_due(path)
except PubharvestError as error:
    print(error)
"""


@pytest.fixture
def study(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall(tmp_path)
    return TestStudy(tmp_path)


def upgrade(study, fatal):
    command = [sys.executable, "-c", PROGRAM, study.opened.database, str(fatal)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def stored(study):
    """The format, and what the first release's own views and tables show."""
    with duckdb.connect(study.opened.database, read_only=True) as connection:
        [(number,)] = connection.execute("SELECT value::INT FROM facts WHERE name = 'format_version'").fetchall()
        tables = ("hits", "PeoplePublications", "PublicationAuthors", "(SELECT pmid, title, authors FROM records)")
        return number, [sorted(connection.execute(f"FROM {table}").fetchall(), key=str) for table in tables]


@pytest.mark.slow
def test_a_kill_in_each_step_loses_nothing_and_the_next_opening_goes_on(study):
    _, rows = stored(study)
    assert all(rows)
    for number in range(2, LATEST + 2):
        assert upgrade(study, number).returncode == 9
        assert stored(study) == (number - 1, rows)
    assert upgrade(study, "recount").returncode == 9
    assert stored(study) == (LATEST + 1, rows)
    assert upgrade(study, "never").returncode == 0
    assert stored(study)[1][0::3] == rows[0::3]


if sys.platform != "win32":  # which has no limit on a file's size to stand in for the disk

    def test_a_full_disk_leaves_the_old_format_whole(study):
        before = stored(study)
        assert "Nothing is lost" in upgrade(study, "full disk").stdout
        assert stored(study) == before
        assert study.status()["harvested"]


def test_a_table_of_the_users_own_is_never_written_over(study):
    with duckdb.connect(study.opened.database) as connection:
        connection.execute("CREATE TABLE recounts AS SELECT 'mine' AS owner")
    assert "rename it" in study.run("status", status=2).stderr
    assert stored(study)[0] == 1


def test_stored_records_keep_what_they_cite_and_follow_their_revisions(tmp_path):
    """The first release harvested three papers. The first cites 7, 8 and a book, and the second only a book."""
    with zipfile.ZipFile(Path(__file__).with_name("format-1-references.zip")) as archive:
        archive.extractall(tmp_path)
    study = TestStudy(tmp_path)

    def cited():
        query = "SELECT pmid, [item.pmid FOR item IN records.references IF item.pmid > 0] FROM records"
        return {pmid: tuple(pmids) for pmid, pmids in study.query(query)}

    assert cited() == {1: (7, 8), 2: (), 3: ()}
    reference = '<Reference><ArticleIdList><ArticleId IdType="pubmed">9</ArticleId></ArticleIdList></Reference>'
    study.add_to_mirror(article(1), article(2), article(3, in_data=f"<ReferenceList>{reference}</ReferenceList>"))
    study.harvest(refresh=True)
    assert cited() == {1: (), 2: (), 3: (9,)}
