"""One study with an e-mail address in every place that can hold one is frozen, and then deleted with its mirror."""

import base64
import hashlib
import re
import shutil
import zipfile
import zlib

import duckdb
import openpyxl
import pandas as pd
import pytest

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_dagster.freeze.inputs import copy_inputs
from pubharvest_dagster.freeze.package import freeze
from pubharvest_dagster.freeze.verification import verify, write_checksums
from pubharvest_dagster.harvest.run import harvest_turn
from pubharvest_dagster.reports.publish import write_reports
from pubharvest_dagster.study.database.store import FileStore
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.input_files import InputFiles
from pubharvest_dagster.study.settings import Settings
from tests.support import commands
from tests.support.careers import LABS, as_xml, career, plain_study
from tests.support.records import article, author
from tests.support.saved_forms import ENCODINGS
from tests.support.studies import TestStudy
from tests.support.tables import as_dta, as_ods

ADDRESS = f"{LABS['blood'][0]}. Electronic address: private.jane@quenby.example."
ARTICLES = [
    *map(as_xml, career(1, "Jane", "blood", address=ADDRESS)),
    *map(as_xml, career(11, "Jane", "rocks", 1990, address="Tarvik College. private.other@tarvik.example")),
    article(
        21,
        [author("Ames A", "Ann", affiliation="Oslo. private.ann@uio.example"), "Berg B"],
        title="Au@SiO2 in gout.",
        abstract="A private abstract.",
        in_citation="<CoiStatement>A private statement.</CoiStatement>",
    ),
    article(22, ["Ames A"]),
    article(23, ["Ames A"]),
]
PACKED = re.compile(rb'(octet-stream" id="[^"]*">)([^<]*)')


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("inputs")
    study = plain_study(tmp_path_factory.mktemp("study"), articles=ARTICLES, email="private.me@uio.example")
    study.write(
        "people.csv",
        ["setnb", "name", "email", "contact", "unit", "colleague_of"],
        ["jane", "Jane Smith", "private.jane@quenby.example", "Kim, private.kim@uio.example", "Blood", "007"],
    )
    book = openpyxl.Workbook()
    book.active.append(["setnb", "name1", "medline_search1", "note", "cohort"])
    book.active.append([7, "Ames A", "ames a[au]", "=private.ann@uio.example", 1999])
    book.active["A2"].number_format, book.active["D2"].data_type = "000", "s"
    book.save(elsewhere / "people.xlsx")
    (elsewhere / "weights.csv").write_bytes(b"JOURNAL TITLE,JIF\r\nJ blood,2.5\r\n")
    study.set(
        people=["people.csv", (elsewhere / "people.xlsx").as_posix()],
        journal_weights=(elsewhere / "weights.csv").as_posix(),
        count_year="online",
        group_by="unit",
        citations="icite.csv",
    )
    study.write("icite.csv", ["pmid", "citation_count", "relative_citation_ratio"], [1, 5, 1.5])
    (study.folder / "decisions").mkdir()
    study.write(
        "decisions/kim.csv", ["setnb", "pmid", "decision", "note"], ["007", 23, "exclude", "private.a@uio.example"]
    )
    study.write_decisions(["007", 22, "exclude", "", "says private.ann@uio.example"])
    study.harvest()
    write_reports(study.opened, FileStore(study.opened.database), ["xlsx", "parquet", "dta"])
    return study


@pytest.fixture(scope="module")
def frozen(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    original = study.copy(folder / "study")
    result = original.run("freeze", folder / "first")
    assert "may not be passed on" in result.stderr
    shutil.rmtree(original.folder)
    return TestStudy((folder / "first").rename(folder / "moved é"))


@pytest.fixture
def package(frozen, tmp_path):
    return frozen.copy(tmp_path / "package")


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def contents(folder):
    """Each file's bytes, and all that is packed within them."""
    for name, data in files(folder).items():
        yield name, data
        if name.endswith(".html"):
            yield from ((name, zlib.decompress(base64.b64decode(block))) for _, block in PACKED.findall(data))
        elif name.endswith(".xlsx"):
            with zipfile.ZipFile(folder / name) as book:
                yield from ((name, book.read(member)) for member in book.namelist())
        elif name.endswith(".parquet"):
            yield name, pd.read_parquet(folder / name).to_csv().encode()
        elif name.endswith(".duckdb"):
            with duckdb.connect(folder / name, read_only=True) as connection:
                for (table,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall():
                    rows = connection.execute(f'SELECT row::VARCHAR FROM "{table}" AS row').fetchall()
                    yield f"{name}:{table}", repr(rows).encode()


def holding_private_text(folder):
    return {name for name, data in contents(folder) if re.search(rb"private[. ]|@\w+\.example", data)}


def test_a_moved_package_rebuilds_every_report_and_is_left_as_it_was(frozen):
    before = files(frozen.folder)
    reports = [name for name in before if name.startswith("reports/")]
    names = ("index.html", "manifest.json", "robustness.dta", "papers.csv", "groups.xlsx", "dyads.csv", "citations.csv")
    assert {"decisions.csv", "decisions/kim.csv", *(f"reports/{name}" for name in names)} <= before.keys()
    assert f"Rebuilt byte for byte: {len(reports)} reports." in commands.run("verify", frozen.folder).stdout
    assert files(frozen.folder) == before


def test_it_holds_no_abstract_and_no_email_address(study, frozen):
    sources = {"pubharvest.duckdb:records", "pubharvest.duckdb:roster", "pubharvest.toml", "reports/index.html"}
    assert sources <= holding_private_text(study.folder)
    assert holding_private_text(frozen.folder) == set()


def test_its_reports_are_the_studys_but_for_addresses_that_the_user_typed(study, frozen):
    ours, theirs = files(study.folder / "reports"), files(frozen.folder / "reports")
    differing = {name for name in ours if name.endswith(".csv") and ours[name] != theirs[name]}
    assert {"roster.csv", "review.csv"} <= differing
    assert all(b"@uio.example" in ours[name] for name in differing)
    assert frozen.credited("jane") == [1, 2, 3, 4]  # by the e-mail address alone
    assert frozen.rows("publications")[0]["title"] == "Au@SiO2 in gout."
    readme = (frozen.folder / "README.md").read_text("utf-8")
    assert all(f"`{name}`" in readme for name in ("reports/roster.csv", "inputs/people.xlsx", "inputs/weights.csv"))
    assert "in which it appeared online" in readme


def test_its_page_does_not_miss_the_mirror(frozen):
    assert not [name for name, data in contents(frozen.folder) if b"mirror_is_unchanged" in data]


@pytest.mark.slow
def test_inputs_are_copied_exactly_or_else_without_addresses(frozen):
    held = files(frozen.folder)
    assert held["inputs/weights.csv"] == b"JOURNAL TITLE,JIF\r\nJ blood,2.5\r\n"
    assert held["inputs/people.csv"].splitlines()[1] == b'jane,Jane Smith,,"Kim, ",Blood,007'
    rows = list(openpyxl.load_workbook(frozen.folder / "inputs/people.xlsx").active.values)
    assert rows[1] == ("007", "Ames A", "ames a[au]", None, 1999)
    pins = held["constraints.txt"].decode().split()
    assert f"duckdb=={duckdb.__version__}" in pins
    assert not [pin for pin in pins if pin.startswith("pytest")]


@pytest.mark.parametrize("name", ["reports/people.csv", "inputs/people.csv", "pubharvest.toml", "pubharvest.duckdb"])
def test_a_changed_or_missing_file_fails_the_check(package, name):
    with (package.folder / name).open("ab") as file:
        file.write(b"\n")
    assert f"{name} was changed." in package.run("verify", status=1).stdout
    (package.folder / name).unlink()
    assert verify(package.folder).problems == [f"{name} is missing."]


def test_new_checksums_do_not_hide_a_change_but_other_compression_is_none(package):
    for name in ("reports/people.csv", "decisions.csv"):
        path = package.folder / name
        path.write_bytes(path.read_bytes().replace(b"007", b"008"))
    page = package.folder / "reports/index.html"

    def repacked(block):
        return block[1] + base64.b64encode(zlib.compress(zlib.decompress(base64.b64decode(block[2])), 0))

    page.write_bytes(PACKED.sub(repacked, page.read_bytes()))
    (package.folder / "SHA256SUMS").unlink()
    write_checksums(package.folder)
    result = verify(package.folder)
    assert result.repacked == ("index.html",)
    assert result.problems == [
        "decisions.csv is not as it was when the papers were counted.",
        "reports/people.csv is not what the package's data give.",
    ]


@pytest.mark.slow
def test_report_writes_the_same_files_in_place(package):
    before = files(package.folder)
    for name in ("people.csv", "roles.csv", "index.html", "manifest.json"):
        (package.folder / "reports" / name).unlink()
    package.run("report")
    assert package.status()["harvested"] == 2
    assert before.items() <= files(package.folder).items()


def test_a_package_refuses_every_change(package, tmp_path, eutils):
    database = package.opened.database.read_bytes()
    for arguments in (
        ["harvest", "--refresh"],
        ["harvest"],
        ["reset", "--yes"],
        ["freeze", tmp_path / "again"],
        ["mirror", "update", tmp_path],
        ["pmc", "check"],
        ["review", "nobody"],
    ):
        assert "is a frozen package" in package.run(*arguments, status=2).stderr
    with pytest.raises(InputError, match="frozen"):
        harvest_turn(package.opened)  # as a run from Dagster's UI takes it
    package.set(threshold=0.9)
    assert "is a frozen package" in package.run("report", status=2).stderr
    assert (package.opened.database.read_bytes(), eutils.requests) == (database, [])


@pytest.mark.parametrize("form", [as_ods, as_dta, *ENCODINGS.values()], ids=["ods", "dta", *ENCODINGS])
def test_a_roster_in_any_form_loses_its_addresses_and_nothing_else(form, tmp_path):
    rows = [["setnb", "name", "known_pmids", "email"], ["007", "Zoé Ames", "12", "private.zoe@uio.example"]]
    (tmp_path / "people").write_bytes(data := form(rows))
    study, known = Study(tmp_path, Settings(people="people")), {"people": {"sha256": hashlib.sha256(data).hexdigest()}}
    copied = copy_inputs(study, known, tmp_path / "package")
    (person,) = InputFiles(Study(tmp_path / "package", copied.settings)).parse().people
    assert (person.setnb, person.first, person.evidence.known_pmids, person.evidence.emails) == (
        "007",
        "Zoé",
        (12,),
        (),
    )
    assert holding_private_text(tmp_path / "package") == set()


def test_nothing_is_written_over_and_a_refusal_leaves_nothing(study, tmp_path):
    (tmp_path / "full").mkdir()
    (tmp_path / "full/mine.txt").write_bytes(b"mine")
    assert "is not empty" in study.run("freeze", tmp_path / "full", status=2).stderr
    assert "no frozen package" in study.run("verify", status=2).stderr
    pending = plain_study(tmp_path / "pending", ["jane", "Jane Smith"])
    assert "Nobody is harvested" in pending.run("freeze", tmp_path / "new", status=2).stderr
    pending.write("people.csv", ["setnb", "name"], ["a@uio.example", "Ann Ames"])
    with pytest.raises(PubharvestError, match=r"these ids are such: a@uio\.example"):
        freeze(pending.opened, tmp_path / "new")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["full", "pending"]
