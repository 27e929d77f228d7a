"""The docs' commands, SQL and Python are run, their links followed, and their generated pages compared."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from docs.generate import PAGES, contexts
from pubharvest_dagster.demo.study import make_demo
from tests.support.commands import run
from tests.support.records import article, author
from tests.support.studies import TestStudy
from tests.support.tables import as_xlsx

ROOT = Path(__file__).parents[2]
DOCS = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def text_of(page):
    return DOCS[page].read_text("utf-8")


def blocks(page, language):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```$", text_of(page), re.MULTILINE | re.DOTALL)
    return [body for found, body in fenced if found == language]


def command_lines(page, language="sh"):
    lines = (line for block in blocks(page, language) for line in block.replace("\\\n", " ").splitlines())
    for words in (shlex.split(line, comments=True) for line in lines if line.startswith(("pubharvest ", "cd "))):
        yield words[: words.index(">")] if ">" in words else words


def table_starting(page, header):
    rows = re.search(rf"^\| {header} \|.*?(?=\n\n)", text_of(page), re.MULTILINE | re.DOTALL)[0].splitlines()
    return [[cell.strip() for cell in row.strip("|").split("|")] for row in rows if "---" not in row]


def follow(page, monkeypatch):
    for program, *arguments in command_lines(page):
        monkeypatch.chdir(*arguments) if program == "cd" else run(*arguments)


@pytest.mark.parametrize("page", ["README.md", "first-study.md"])
def test_from_an_excel_roster_to_a_stata_file(page, tmp_path, eutils, monkeypatch):
    eutils.add(
        article(1, ["Bell B", "Doe JY"], journal="J Health Econ"),
        article(2, [author("Núñez J", affiliation="Madrid")]),
    )
    (tmp_path / "roster.xlsx").write_bytes(as_xlsx(table_starting(page, "setnb")))
    (tmp_path / "weights.xlsx").write_bytes(as_xlsx(table_starting("first-study.md", "JOURNAL TITLE")))
    monkeypatch.chdir(tmp_path)
    follow(page, monkeypatch)
    people = pd.read_stata(tmp_path / "my-study" / "reports" / "people.dta")
    assert people.loc[0, ["setnb", "pubcount_posN", "_123pubcount"]].tolist() == ["A1", 1, 1]
    if page == "first-study.md":
        assert people["wghtd_pubcount"].tolist() == [3.4, 0]
        for later_page in ("names-and-queries.md", "counting.md", "reports.md", "pubmed.md"):
            follow(later_page, monkeypatch)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    study = TestStudy(make_demo(tmp_path_factory.mktemp("demo")).folder)
    study.harvest()
    return study


@pytest.mark.parametrize("query", [query for page in DOCS for query in blocks(page, "sql")])
def test_the_sql_runs(demo, query):
    assert demo.run("sql", query).stdout


def test_the_python_runs(demo, tmp_path, monkeypatch, capsys):
    shutil.copy(demo.folder / "fictional-records.xml", tmp_path)
    monkeypatch.chdir(tmp_path)
    (example,) = blocks("stability.md", "python")
    exec(example, {})
    assert len(capsys.readouterr().out.splitlines()) == 8


def test_every_other_command_line_has_a_real_command_and_real_flags():
    """These need NLM's files or a server, so they are parsed and not run."""
    commands = {context.command_path: context for context in contexts()}
    lines = [line for page in DOCS for kind in ("sh", "") for line in command_lines(page, kind) if line[0] != "cd"]
    assert len(lines) > 30
    for line in lines:
        words = [line[0], *line[3:]] if line[1] == "--study" else line
        length = 3 if words[1] in ("mirror", "pmc") else 2
        context = commands[" ".join(words[:length])]
        _, unused, _ = context.command.make_parser(context).parse_args(words[length:])
        assert unused == [], line


@pytest.mark.parametrize("page", PAGES)
def test_a_generated_page_is_up_to_date(page):
    assert text_of(page) == PAGES[page](), "run `make docs`"


@pytest.mark.parametrize("page", DOCS)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = DOCS[page].parent / (path or page)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
