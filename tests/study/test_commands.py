import subprocess
import sys

import duckdb
import pytest

from pubharvest_dagster.io import connections
from pubharvest_dagster.study.database.classic_tables import CLASSIC_TABLES
from tests.support.commands import run
from tests.support.records import article
from tests.support.studies import TestStudy, person


@pytest.fixture(scope="module")
def harvested(tmp_path_factory):
    articles = [
        article(1, ["Ames A", "Bell B"], title='On "gout", again.', headings=["*Gout"], grants=[("G1", "Fund")]),
        article(2, ["Ames AB"]),
    ]
    study = TestStudy.create(tmp_path_factory.mktemp("harvested"), person("A", "ames a"), articles=articles)
    study.harvest()
    return study


@pytest.fixture
def study(harvested, tmp_path):
    return harvested.copy(tmp_path / "Étude [1] d'essai")


def test_the_demo_ends_with_counts_and_the_place_of_the_reports_and_can_be_repeated(tmp_path):
    first, second = (run("demo", tmp_path / "demo").stdout for _ in range(2))
    assert first == second
    assert "fictional" in first
    study = TestStudy(tmp_path / "demo")
    assert f"Amara Quillfeather {len(study.credited('D001'))} " in " ".join(first.split())
    assert str(study.opened.reports) in first.splitlines()[-1]
    assert study.coverage("D004")["namesake"] == "15"
    assert [row["setnb"] for row in study.rows("roles") if row["co_first"] == "1"] == ["D001"]


def test_the_demo_leaves_a_folder_of_other_files_alone(study):
    assert "other files" in run("demo", study.folder, status=2).stderr


def test_init_without_people_writes_a_template(tmp_path):
    run("init", tmp_path)
    assert (tmp_path / "people.csv").read_text("utf-8-sig") == "setnb,first,middle,last,known_pmids,affiliation\n"
    assert "roster is empty" in TestStudy(tmp_path).run("harvest", status=2).stderr
    assert "already" in run("init", tmp_path, status=2).stderr


def test_init_shows_how_it_read_an_offices_list_and_the_report_keeps_every_value(study, tmp_path):
    staff = tmp_path / "staff.csv"
    staff.write_text("Badge,Name,Surname,Programme,Room\n7,Dr. Ada,Ames,Optics,12\n7,Ada,Ames,Ageing,12\n")
    shared = study.opened.mirror_folder
    shown = run("init", tmp_path / "office", "--people", staff, "--id-column", "Badge", "--mirror", shared).stdout
    assert "taken from the column 'Badge'" in shown
    assert "7 Dr. Ada | Ames Ada Ames" in " ".join(shown.split())
    office = TestStudy(tmp_path / "office")
    assert (office.opened.settings.source, office.opened.mirror_folder) == ("mirror", shared)
    office.run("report", status=None)
    [row] = office.rows("roster")
    assert (row["setnb"], row["Programme"], row["Room"]) == ("7", "Optics; Ageing", "12")


def test_a_copied_project_reads_its_own_roster(tmp_path, monkeypatch):
    TestStudy(tmp_path / "project").write_people(person("A", "ames a"))
    monkeypatch.chdir(tmp_path / "project")
    run("init", "study", "--people", "people.csv")
    copy = TestStudy(tmp_path / "project").copy(tmp_path / "copy")
    copy.write_people(person("A", "ames a"), person("B", "bell b"))
    assert TestStudy(copy.folder / "study").status()["total"] == 2


def test_the_study_is_the_option_else_the_variable_else_the_current_folder(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "pubharvest init" in run("status", status=2).stderr
    monkeypatch.chdir(study.folder)
    assert "1 harvested" in run("status").stdout
    monkeypatch.setenv("PUBHARVEST_HOME", str(tmp_path))
    run("status", status=2)
    study.run("status")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('languages = ["en"]', "en is not a MEDLINE language code"),
        ("max_hit = 5", "`max_hit`: no such setting"),
        ('refresh_zone = "Mars/Olympus"', "not a time zone"),
        ('pmc = "C:\\users"', "write / for a backslash"),
        ('pmc = "texts\\new"', "write / for a backslash"),
        ('journal_weights = "gone.csv"', "gone.csv cannot be read"),
    ],
)
def test_a_bad_setting_is_named(study, line, message):
    with (study.folder / "pubharvest.toml").open("a", encoding="utf-8") as file:
        file.write(f"{line}\n")
    assert message in study.run("harvest", status=2).stderr


def test_a_bad_people_file_lists_every_bad_row_and_changes_nothing(study):
    study.write_people(person("", "ames a"), person("B", "bell b"), person("B", "bell c"))
    before = {path: path.read_bytes() for path in study.folder.rglob("*") if path.is_file()}
    message = study.run("harvest", status=2).stderr
    assert "row 2" in message
    assert "row 4" in message
    assert {path: path.read_bytes() for path in study.folder.rglob("*") if path.is_file()} == before
    assert study.status()["harvested"] == 1


def test_a_malformed_query_fails_its_person_alone(study):
    study.write_people(person("A", "ames a"), person("X", "bell b", query="(bell b[au]"), person("B", "bell b"))
    study.run("harvest", status=1)
    status = study.status()
    assert [status[key] for key in ("total", "harvested", "pending", "failed")] == [3, 2, 0, 1]
    assert f"X failed: {status['failures'][0]['error']}" in study.run("status").stdout
    assert "(" in status["failures"][0]["error"]
    assert study.credited("B") == [1]
    assert "X failed" in (study.folder / "pubharvest.log").read_text("utf-8")


def test_harvest_takes_named_people_only(study):
    study.write_people(person("B", "bell b"), person("C", "cole c"))
    assert "Not on the roster: Z" in study.run("harvest", "Z", status=2).stderr
    study.run("harvest", "C")
    assert study.states() == {"B": "pending", "C": "harvested"}


def test_status_follows_an_edit_and_says_that_the_reports_do_not(study):
    assert "behind" not in study.run("status").stderr
    study.write_people(person("A", "ames a"), person("B", "bell b"))
    result = study.run("status")
    assert "1 pending" in result.stdout
    assert "behind" in result.stderr


def test_why(study):
    listing = " ".join(study.run("why", "A").stdout.split())
    assert "1 2001 counted 1 of 2, first 3 (Journal Article)" in listing
    assert "Ames AB (further initials): on 1 uncredited record, would add 1" in listing
    assert "name not among authors" in study.run("why", "A", 2).stdout
    assert "not a hit" in study.run("why", "A", 3).stdout
    assert "not on the roster" in study.run("why", "Z", status=2).stderr


def test_sql_reads_the_study_the_mirror_and_the_archive(study):
    query = (
        "SELECT Title, (SELECT count(*) FROM citations) AS mirrored, (SELECT count(*) FROM pmc.articles) AS archived, "
        "NULL AS nothing FROM Publications JOIN mirror.citations USING (pmid, title)"
    )
    assert study.run("sql", query).stdout == 'Title,mirrored,archived,nothing\n"On ""gout"", again.",2,0,\n'
    assert study.run("sql", "PIVOT (SELECT setnb, verdict FROM verdicts) ON verdict").stdout.splitlines()[1] == "A,1,1"
    assert len(study.run("sql", "FROM range(25000)").stdout.splitlines()) == 25_001


@pytest.mark.parametrize(
    "query", ["DELETE FROM roster", "SELECT 1; DROP VIEW People", "COPY People TO 'x'", "SELEC", "FROM y", ""]
)
def test_sql_refuses_what_is_no_query(study, query):
    assert study.run("sql", query, status=2).stderr.startswith("Error: ")
    assert study.query("SELECT count(*) FROM People") == [(1,)]


def test_any_duckdb_client_finds_the_classic_tables_as_declared(study):
    with duckdb.connect(study.opened.database, read_only=True) as connection:
        for table in CLASSIC_TABLES:
            described = connection.execute(f"DESCRIBE {table.name}").fetchall()
            assert [row[:2] for row in described] == [(column.name, column.sql_type) for column in table.columns]
        assert connection.execute("FROM PublicationAuthors ORDER BY ALL").fetchall() == [
            (1, 1, "Ames A", 1, 0),
            (1, 2, "Bell B", 0, 1),
        ]
        assert connection.execute("FROM PublicationGrants").fetchall() == [(1, "G1/Fund/Norway")]
        headings = "SELECT PMID, Heading FROM PublicationMeSHHeadings JOIN MeSHHeadings ON ID = MeSHHeadingID"
        assert connection.execute(headings).fetchall() == [(1, "*Gout")]


def test_reset_asks_first(study):
    study.run("reset", stdin="n\n", status=1)
    assert study.states() == {"A": "harvested"}
    study.run("reset", stdin="y\n")
    assert (study.states(), study.query("FROM records")) == ({"A": "pending"}, [])


def test_a_newer_format_is_refused(study):
    with duckdb.connect(study.opened.database) as connection:
        connection.execute("UPDATE facts SET value = '999' WHERE name = 'format_version'")
    assert "newer pubharvest" in study.run("status", status=2).stderr


def test_a_damaged_database_is_named(study):
    study.opened.database.write_bytes(b"not a database" * 1000)
    assert "pubharvest.duckdb" in study.run("status", status=2).stderr


def test_another_program_that_holds_the_database_is_named_at_once(study, monkeypatch):
    monkeypatch.setattr(connections, "_TELL_AFTER_SECONDS", 0.1)
    monkeypatch.setattr(connections, "_GIVE_UP_AFTER_SECONDS", 0.5)
    program = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", program, study.opened.database], stdin=-1, stdout=-1) as holder:
        holder.stdout.readline()
        message = study.run("harvest", status=2).stderr
        holder.communicate(b"\n")
    assert "waiting for it" in message
    assert "Close it there" in message


def test_a_writer_waits_for_a_reader_of_our_own(study, monkeypatch):
    monkeypatch.setattr(connections, "_GIVE_UP_AFTER_SECONDS", 0.3)
    program = (
        "import pathlib, sys, time; from pubharvest_dagster.study.database.store import reading\n"
        "with reading(pathlib.Path(sys.argv[1])): print(flush=True); time.sleep(1.5)"
    )
    with subprocess.Popen([sys.executable, "-c", program, study.opened.database], stdout=-1) as reader:
        reader.stdout.readline()
        study.run("reset", "--yes")
    assert study.states() == {"A": "pending"}


def test_a_damaged_dagster_instance_is_named(study):
    (study.opened.dagster_home / "history" / "runs.db").write_bytes(b"not a database" * 100)
    assert "delete that folder" in study.run("harvest", status=2).stderr


@pytest.mark.slow
def test_a_database_that_runs_out_of_memory_says_how_to_give_it_more(study, monkeypatch):
    monkeypatch.setenv("PUBHARVEST_DATABASE_MB", "10")
    message = study.run("report", status=2).stderr
    assert "needs more memory" in message
    assert "PUBHARVEST_DATABASE_MB set to 20." in message
    monkeypatch.setenv("PUBHARVEST_DATABASE_MB", "2000")
    study.run("report")
    assert study.coverage("A")["counted"] == "1"


@pytest.mark.parametrize("value", ["4GB", "4", "-1000", "1.5"])
def test_the_memory_of_the_database_is_a_number_of_megabytes(study, monkeypatch, value):
    monkeypatch.setenv("PUBHARVEST_DATABASE_MB", value)
    assert f"PUBHARVEST_DATABASE_MB is '{value}'. Give a whole number" in study.run("status", status=2).stderr
