"""The docs' commands, SQL and Python are run, their links followed, and their generated pages compared."""

import os
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from docs.generate import PAGES, TABLE_GROUPS, contexts
from pubharvest_dagster.demo.study import make_demo
from tests.support.commands import run
from tests.support.file_server import serving_files
from tests.support.jats import jats
from tests.support.office import paper
from tests.support.pmc_routes import PmcRoutes
from tests.support.postgres import PASSWORD, USER, postgres_cluster, query
from tests.support.records import article, author, deletion, write_articles
from tests.support.studies import TestStudy, person
from tests.support.tables import as_xlsx

ROOT = Path(__file__).parents[2]
DOCS = {path.name: path for path in (*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")))}
NEEDS_A_SERVER = re.compile(r"--scheduler|postgresql://")


def text_of(page):
    return DOCS[page].read_text("utf-8")


def blocks(page, language):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```$", text_of(page), re.MULTILINE | re.DOTALL)
    return [body for found, body in fenced if found == language]


def command_lines(page, language="sh"):
    lines = (line for block in blocks(page, language) for line in block.replace("\\\n", " ").splitlines())
    return [line for line in lines if line.startswith(("pubharvest ", "cd "))]


def words_and_target(line):
    """The target is the file after `>`, if there is one."""
    words = shlex.split(line, comments=True)
    return (words[:-2], words[-1]) if ">" in words else (words, None)


def table_starting(page, header):
    rows = re.search(rf"^\| {header} \|.*?(?=\n\n)", text_of(page), re.MULTILINE | re.DOTALL)[0].splitlines()
    return [[cell.strip() for cell in row.strip("|").split("|")] for row in rows if "---" not in row]


def follow(page, monkeypatch, before_each=lambda arguments: None):
    """Run the page's commands in order, and return all that they print."""
    printed = []
    for line in command_lines(page):
        (program, *arguments), target = words_and_target(line)
        before_each(arguments)
        if program == "cd":
            monkeypatch.chdir(*arguments)
        elif target:
            Path(target).write_bytes(run(*arguments).stdout_bytes)
        elif not NEEDS_A_SERVER.search(line):
            printed.append(run(*arguments).stdout)
    return "".join(printed)


def in_a_shell(script, folder, **variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path} | variables
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


def write_nlm_files(folder):
    gout = article(30514039, ["Tobian L"], title="Gout.", year=1999)
    write_articles(folder / "baseline" / "pubmed26n0001.xml.gz", gout, article(30045346), article(3))
    leukemia = article(4, headings=["Leukemia, Myeloid/*drug therapy"])
    write_articles(folder / "updatefiles" / "pubmed26n0002.xml.gz", leukemia, deletion(3))


def exported_pmids(path):
    with closing(sqlite3.connect(path)) as database:
        return [pmid for (pmid,) in database.execute("SELECT pmid FROM citations ORDER BY pmid")]


@pytest.mark.parametrize("page", ["README.md", "first-study.md"])
def test_from_an_excel_roster_to_a_stata_file(page, tmp_path, eutils, monkeypatch):
    eutils.add(
        article(12345678, ["Bell B", "Doe JY"], journal="J Health Econ"),
        article(23456789, [author("Núñez J", affiliation="Madrid")]),
    )
    (tmp_path / "roster.xlsx").write_bytes(as_xlsx(table_starting(page, "setnb")))
    (tmp_path / "weights.xlsx").write_bytes(as_xlsx(table_starting("first-study.md", "JOURNAL TITLE")))
    monkeypatch.chdir(tmp_path)
    follow(page, monkeypatch)
    people = pd.read_stata(tmp_path / "my-study" / "reports" / "people.dta")
    if page == "first-study.md":
        panel = people.merge(pd.read_stata(tmp_path / "my-study" / "reports" / "roster.dta"), validate="m:1")
        assert panel.groupby("cohort").year.agg(list).to_dict() == {
            cohort: [*range(1995, 2026)] for cohort in ("1994", "1999")
        }
        (stata,) = blocks(page, "stata")
        assert set(re.findall(r"\w*(?:pubcount|cohort|_state)\w*", stata)) <= set(panel)
    people = people[people.pubcount > 0].reset_index()
    assert people.loc[0, ["setnb", "pubcount_posN", "_123pubcount"]].tolist() == ["A1", 1, 1]
    if page == "first-study.md":
        assert people["wghtd_pubcount"].tolist() == [3.4, 0]
        for later_page in ("namesakes", "names-and-queries", "counting", "reports", "pubmed", "citations"):
            follow(f"{later_page}.md", monkeypatch)


def test_from_a_staff_list_to_the_monthly_report(tmp_path, eutils, monkeypatch):
    doe = author("Doe J", "Jane", orcid="0000-0002-1825-0097")
    haddad = author("Haddad O", "Omar", orcid="0000-0001-5109-3700")
    eutils.add(
        paper(1, [doe, haddad], "2023 May", entered="2023-04-02", grants=[("5P30 CA12345-07", "NCI NIH HHS")]),
        paper(2, [haddad], "2025 Oct", entered="2025-09-03"),
    )
    (tmp_path / "staff.xlsx").write_bytes(as_xlsx(table_starting("office.md", "Employee ID")))
    monkeypatch.chdir(tmp_path)

    def a_month_passes(arguments):
        if "--refresh" in arguments:
            eutils.add(paper(3, [haddad, doe], "2025 Sep 20", entered="2025-09-21"))

    follow("office.md", monkeypatch, before_each=a_month_passes)
    assert [(row["group"], row["year"]) for row in TestStudy(Path()).rows("groups") if row["papers"] == "1"] == [
        (group, year) for group in ("Cancer Biology", "Prevention") for year in ("2023", "2025")
    ]
    for name, pmids in {"new-papers": ["3"], "renewal": ["1"], "to-deposit": ["1"]}.items():
        text = zipfile.Path(f"{name}.docx", "word/document.xml").read_text("utf-8")
        assert re.findall(r"PMID: (\d+)", text) == pmids
    assert "<li>Haddad O, <b>Doe J</b>. Paper 3." in Path("prevention.html").read_text("utf-8")
    assert re.findall(r"AN  - (\d+)", Path("doe.ris").read_text("utf-8")) == ["3", "1"]


def test_the_mirror_pages(tmp_path, eutils, monkeypatch):
    study = tmp_path / "medline"
    write_nlm_files(study)
    monkeypatch.chdir(tmp_path)
    with serving_files(study) as server:
        monkeypatch.setenv("PUBHARVEST_MIRROR_URL", server.url)
        assert "1999,1\n2001,2\n" in follow("mirror.md", monkeypatch)

        eutils.add(article(11700088), article(7))
        write_articles(study / "mine.xml", article(5))
        files = {"mine.nbib": "PMID- 6\nTI  - A paper.\nDP  - 2001\n", "wanted.txt": "7\n", "retracted.txt": "6\n"}
        # The format is told from the content, so the short `mtrees` text can stand for the descriptors.
        files["desc2026.xml"] = "Leukemia;C04\nLeukemia, Myeloid;C04.1\nReview;V02\n"
        for name, text in files.items():
            (study / name).write_text(text, "utf-8")
        for command, _ in table_starting("mirror.md", "command")[1:]:
            run(*shlex.split(command.strip("`")))

    assert follow("mirror-search.md", monkeypatch).endswith("30514039\n1\n")
    assert "PMID- 30045346" in follow("mirror-export.md", monkeypatch)
    assert "Gout." in (study / "gout.html").read_text("utf-8")
    assert exported_pmids(study / "medline.db") == [4, 5, 7, 30045346, 30514039]
    assert (study / "tables" / "delete.txt").read_text("utf-8").split() == ["3", "4"]


def test_the_lines_for_postgresql(tmp_path):
    _, export, baseline, updates = blocks("mirror-export.md", "sh")
    with postgres_cluster() as cluster:
        login = {"PGHOST": "127.0.0.1", "PGPORT": str(cluster.port), "PGUSER": USER, "PGPASSWORD": PASSWORD}
        write_nlm_files(tmp_path)
        run("init", tmp_path, "--source", "mirror")
        run("--study", tmp_path, "mirror", "sync", "--from", tmp_path)
        pmids = "SELECT pmid FROM citations ORDER BY pmid"
        in_a_shell(re.sub(r"(?m)^pip .*", "", export), tmp_path, **login)
        assert query(cluster.url("medline"), pmids) == [(4,), (30045346,), (30514039,)]
        load_again = baseline.splitlines()[-1]
        in_a_shell(f"dropdb medline; createdb medline\n{baseline}{updates}{load_again}", tmp_path, **login)
        assert query(cluster.url("medline"), pmids) == [(4,), (30045346,), (30514039,)]


def test_the_archive_page(tmp_path, eutils, monkeypatch):
    pmc = PmcRoutes(eutils)
    for name, address in pmc.environment.items():
        monkeypatch.setenv(name, address)
    pmc.add("PMC1", jats(1), other_ids=[1001])
    pmc.add("PMC1790863", jats(1790863, title="On complexity", body="<p>It is in GenBank as AF123456.</p>"))
    eutils.add(article(1001))
    study = TestStudy.create(tmp_path, person("A", "ames a"))
    study.harvest()
    monkeypatch.chdir(tmp_path)
    printed = follow("archive.md", monkeypatch)
    assert "On complexity" in printed
    assert printed.endswith("GenBank,1\n")
    assert "AF123456" in (tmp_path / "article.html").read_text("utf-8")
    assert [(row["pmcid"], row["co_first"]) for row in study.rows("roles")] == [("PMC1", "0")]


@pytest.mark.slow
def test_the_migration_page(tmp_path, eutils, monkeypatch):
    eutils.add(article(1, ["Doe JY"], journal="Nature", types=["News"]))
    people, types, weights, _ = blocks("inputs.md", "csv")
    for name, text in {"people.xls": people, "pubtypes.csv": types, "jifs.xls": weights}.items():
        (tmp_path / name).write_text(text, "utf-8")
    write_nlm_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    follow("migrating.md", monkeypatch)
    (row,) = TestStudy(tmp_path / "my-study").rows("people")
    assert (row["setnb"], row["wghtd_pubcount"], row["123pubcount"]) == ("A1", "15.68", "0")
    assert exported_pmids(tmp_path / "medline.db") == [3, 30045346, 30514039]


@pytest.mark.slow
def test_the_dagster_page(tmp_path, eutils):
    eutils.add(article(1))
    study = TestStudy.create(tmp_path / "my-study", person("A", "ames a"))
    (line,) = blocks("dagster.md", "sh")
    (workflow,) = blocks("dagster.md", "yaml")
    assert f"- run: {line.removeprefix('PUBHARVEST_HOME=my-study ')}" in workflow
    in_a_shell(line, tmp_path)
    assert study.credited("A") == [1]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    study = TestStudy(make_demo(tmp_path_factory.mktemp("demo")).folder)
    study.harvest()
    return study


@pytest.mark.parametrize("sql", [sql for page in DOCS for sql in blocks(page, "sql")])
def test_the_sql_runs(demo, sql):
    assert demo.run("sql", sql).stdout


def test_the_python_runs(demo, tmp_path, monkeypatch, capsys):
    shutil.copy(demo.folder / "fictional-records.xml", tmp_path)
    monkeypatch.chdir(tmp_path)
    (example,) = blocks("stability.md", "python")
    exec(example, {})
    assert len(capsys.readouterr().out.splitlines()) == 8


def test_every_command_line_has_a_real_command_and_real_flags():
    """For those that are not run above: the UI, and a load on a Dask cluster."""
    commands = {context.command_path: context for context in contexts()}
    lines = [line for page in DOCS for kind in ("sh", "") for line in command_lines(page, kind) if line[:2] != "cd"]
    assert len(lines) > 30
    for line in lines:
        words, _ = words_and_target(re.sub(r" --study \S+", "", line))
        length = 3 if words[1] in ("mirror", "pmc") else 2
        context = commands[" ".join(words[:length])]
        _, unused, _ = context.command.make_parser(context).parse_args(words[length:])
        assert unused == [], line


@pytest.mark.parametrize("page", PAGES)
def test_a_generated_page_is_up_to_date(page):
    assert text_of(page) == PAGES[page](), "run `make docs`"


def test_the_readme_links_every_page():
    assert [page for page in DOCS if DOCS[page].parent != ROOT and f"](docs/{page}" not in text_of("README.md")] == []


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "architecture.md"])
def test_the_paths_that_are_named_exist(page):
    paths = [path for top in ("pubharvest_core", "pubharvest_dagster", "tests") for path in (ROOT / top).rglob("*")]
    named = re.findall(r"`([\w./-]+(?:/|\.py|\.txt))`", text_of(page))
    assert len(named) > 10
    missing = [name for name in named if not (ROOT / name).exists() and not any(path.match(name) for path in paths)]
    assert set(missing) <= {"decisions/"}  # a study's


@pytest.mark.parametrize("page", DOCS)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = DOCS[page].parent / (path or page)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_page_on_reports_lists_every_report():
    _, _, _, reports = TABLE_GROUPS[0]
    assert [table.name for table in reports if f"| `{table.name}.csv` |" not in text_of("reports.md")] == []
