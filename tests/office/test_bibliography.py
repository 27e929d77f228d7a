"""`pubharvest bibliography`, with each format read back by another program than wrote it."""

import shutil
import subprocess
import zipfile

import pytest
import rispy
from lxml import etree, html

from pubharvest_core.records.citation import Entry, nlm_citation
from pubharvest_core.records.model import Book, Contributor, Record
from tests.support.office import MARKUP, ODD_GROUP, STAFF

WORD = {"w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main"}
FIRST = (
    "Berg B, Stray S; Gout Group, The; Ames A Jr. Paper 1. Gene. 2019 Feb 4;1(2):167-73. doi: 10.1000/one. "
    "Epub 2018 Dec 20. PMID: 1; PMCID: PMC11."
)
ODD_TITLE = "On <b>bold</b> & β ER - TY - JOUR?"
ODD = f"[RETRACTED] Dünn D; {MARKUP}; Ames A, et al. {ODD_TITLE} J Test. 2022 Jan;1(2):1-9. PMID: 10."


def written(study, path, *arguments):
    study.run("bibliography", *arguments, "--output", path)
    return path


@pytest.mark.parametrize(
    ("arguments", "pmids"),
    [
        ([], [10, 11, 6, 7, 8, 3, 5, 2, 1, 12]),
        (["B"], [3, 1, 12]),
        (["B", "D", "--years", "2020-2022"], [10, 11, 3]),
        (["--group", " skin"], [6, 7, 8]),
        (["--group", "Skin", "--group", ODD_GROUP, "--years", "2020"], [6, 7, 8, 3, 5, 2]),
        (["C", "--group", ODD_GROUP], [6, 8, 3]),
        (["--since", "2020-09-10"], [10, 6, 7]),
        (["--grant", "P30CA012345"], [3, 2, 1]),
        (["--grant", "5 p30 ca-12345-09"], [3, 2, 1]),
        (["--grant", "mr k000123 1", "--grant", "T32CA012345"], [6, 8, 3]),
        (["--grant", "P30CA01234"], []),
        (["--missing-pmcid"], [10, 6, 3, 2]),
    ],
)
def test_which_papers_are_listed(centre, tmp_path, arguments, pmids):
    entries = rispy.load(written(centre, tmp_path / "list.ris", *arguments), encoding="utf-8")
    assert [int(entry["accession_number"]) for entry in entries] == pmids


def test_without_appointments_all_of_a_persons_papers_are_listed(centre, tmp_path):
    study = centre.copy(tmp_path / "study")
    study.set(group_by="", member_from="", member_until="")
    assert len(rispy.load(written(study, tmp_path / "list.ris", "B"), encoding="utf-8")) == 7
    assert "`group_by`" in study.run("bibliography", "--group", "Heart", "-o", tmp_path / "a.ris", status=2).stderr


def test_word(centre, tmp_path):
    with zipfile.ZipFile(written(centre, tmp_path / "list.docx", "--group", "Heart")) as file:
        paragraphs = etree.fromstring(file.read("word/document.xml")).iterfind(".//w:p", WORD)
    bold = {"".join(p.itertext()): p.xpath("w:r[w:rPr/w:b]/w:t/text()", namespaces=WORD) for p in paragraphs}
    assert bold[FIRST] == ["Berg B", "Ames A Jr"]
    assert bold[ODD] == ["[RETRACTED] ", "Ames A"]
    # Berg had left by then.
    assert next(names for text, names in bold.items() if "Paper 5." in text) == ["Ames A"]


@pytest.mark.slow
def test_libreoffice_prints_the_word_file(centre, tmp_path):
    assert shutil.which("soffice"), "this test needs LibreOffice Writer and poppler"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", written(centre, tmp_path / "list.docx")]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "list.pdf", "-"], encoding="utf-8")
    assert "".join(f"1. {ODD}".split()) in "".join(text.split())
    assert "".join(f"9. {FIRST}".split()) in "".join(text.split())


def test_html(centre, tmp_path):
    page = html.fromstring(written(centre, tmp_path / "list.HTML", "--group", ODD_GROUP).read_bytes())
    assert page.findtext(".//h1") == f"Publications of {ODD_GROUP}"
    assert page.find(".//li").text_content() == f"{ODD}\nPubMed"
    assert [name.text for name in page.find(".//li").iter("b")] == ["[RETRACTED] ", "Ames A"]
    assert {element.tag for element in page.body.iter()} == {"body", "h1", "p", "ol", "li", "b", "a"}


def test_ris(centre, tmp_path):
    odd, *_, first, chapter = rispy.load(written(centre, tmp_path / "list.ris"), encoding="utf-8")
    assert (odd["title"], odd["authors"][1], odd["notes"][0]) == (ODD_TITLE, f"{MARKUP},", "RETRACTED")
    assert (chapter["type_of_reference"], chapter["secondary_title"], chapter["year"]) == ("CHAP", "A series", "2019")
    assert first == {
        "type_of_reference": "JOUR",
        "authors": ["Berg, B", "Stray, S", "Gout Group, The,", "Ames, Ann, Jr"],
        "title": "Paper 1.",
        "secondary_title": "Gene in full",
        "alternate_title1": "Gene",
        "year": "2019",
        "date": "2019/02/04/",
        "volume": "1",
        "number": "2",
        "start_page": "167",
        "end_page": "173",
        "doi": "10.1000/one",
        "name_of_database": "PubMed",
        "accession_number": "1",
        "custom2": "PMC11",
        "urls": ["https://pubmed.ncbi.nlm.nih.gov/1/"],
        "notes": ["Members: Berg B; Ames A Jr"],
    }


def test_a_chapter_and_a_paper_ahead_of_print():
    def cited(**fields):
        record = Record(7, title="Gout", authors=(Contributor(1, "Ames A", "Ames"),), year=2019, **fields)
        return "".join(run.text for run in nlm_citation(Entry(record, (), False)))

    book, editors = Book("Joints", "Pressa", "Oslo"), (Contributor(None, "Berg B"),)
    assert cited(book=book, editors=editors) == "Ames A. Gout. In: Berg B, editor. Joints. Oslo: Pressa; 2019. PMID: 7."
    assert (
        cited(journal="Gene", pub_date="2019 May 2", publication_status="aheadofprint")
        == "Ames A. Gout. Gene. 2019 May 2. Epub ahead of print. PMID: 7."
    )


def test_what_is_left_out_or_may_be_missing_is_said_in_the_file(centre, tmp_path):
    study = centre.copy(tmp_path / "study")
    study.write("people.csv", *STAFF, ["E", "Eve", "East", "east e", "", "east e[au]", "Eye", "", ""])
    result = study.run("bibliography", "--since", "2017-01-01", "-o", tmp_path / "list.html")
    notes = html.fromstring((tmp_path / "list.html").read_bytes()).findtext(".//p")
    assert "Left out: 2 papers dated outside the appointments. Left out: 2 papers with no date of entering" in notes
    assert "Not harvested, so their papers may be missing: Eve East." in notes
    assert "Eve East" in result.stderr
    assert "harvest --refresh" not in result.stderr
    assert "harvest --refresh" in study.run("bibliography", "--since", "2999-01-01", "-o", tmp_path / "a.ris").stderr
    assert "harvest` first" in study.run("bibliography", "--group", "Eye", "-o", tmp_path / "a.ris", status=2).stderr


def test_a_paper_that_may_be_a_namesakes_is_warned_of(centre, tmp_path):
    study = centre.copy(tmp_path / "study")
    assert "namesake" not in study.run("bibliography", "D", "-o", tmp_path / "list.ris").stderr
    study.write("people.csv", *STAFF[:-1], ["D", "Dora", *STAFF[-1][2:]])
    assert "may be a namesake's (PMID 10" in study.run("bibliography", "D", "-o", tmp_path / "list.ris").stderr
    assert "namesake" not in study.run("bibliography", "A", "-o", tmp_path / "list.ris").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Heart"], "Nobody on the roster has the id 'Heart'"),
        (["--group", "Hart"], "There is no group 'Hart'. There are: Heart; "),
        (["B", "--group", "Skin"], "Not in Skin: B"),
        (["--grant", ""], "takes a grant's number"),
        (["--years", "2025-2020"], "--years: write the first and last year"),
        (["--since", "1/2/2020"], "does not match the format"),
        (["-o", "list.pdf"], "tells no format"),
        (["-o", "nowhere/list.ris"], "There is no folder"),
        (["-o", "reports/index.html"], "one of the study's own files"),
    ],
)
def test_a_slip_is_refused_and_the_last_list_is_kept(centre, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(centre.folder)
    (tmp_path / "list.ris").write_text("last month's", "utf-8")
    assert message in centre.run("bibliography", "-o", tmp_path / "list.ris", *arguments, status=2).stderr
    assert (tmp_path / "list.ris").read_text("utf-8") == "last month's"
