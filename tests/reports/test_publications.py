"""The whole row of a paper, and the year in which it counts."""

import pytest

from pubharvest_core.emails import affiliation_without_emails, without_emails
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.reports.overview.page import written_summary
from pubharvest_dagster.reports.publish import write_reports
from pubharvest_dagster.study.database.store import FileStore
from tests.support.records import article, author, doi, group, link
from tests.support.studies import TestStudy, person

HISTORY = "".join(
    f'<PubMedPubDate PubStatus="{status}"><Year>{year}</Year><Month>12</Month><Day>24</Day></PubMedPubDate>'
    for status, year in (("received", 2008), ("pubmed", 2009), ("medline", 2011))
)
TWO_ADDRESSES = author("Ames A", affiliation="Dept of Gout, Oslo. Electronic address: ann@uio.example.").replace(
    "</Author>", "<AffiliationInfo><Affiliation>Fjord Institute.</Affiliation></AffiliationInfo></Author>"
)


def online(year):
    return f'<ArticleDate DateType="Electronic"><Year>{year}</Year><Month>12</Month><Day>03</Day></ArticleDate>'


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    articles = [
        article(
            1,
            [group("A Group"), author("Berg B", affiliation="Bergen."), TWO_ADDRESSES],
            pub_date="<Year>2010</Year><Month>Mar</Month>",
            in_article=online(2009),
            ids=doi("10.1/one") + '<ArticleId IdType="pmc">PMC11</ArticleId>',
            in_data=f"<History>{HISTORY}</History>",
            in_citation=link("RetractionIn", 9),
            headings=["Gout"],
            grants=[("5 T15 LM-07079-12", "NLM NIH HHS"), ("LM07079", "NLM NIH HHS"), ("CA123456", "Fjord Trust")],
        ),
        article(2, [author("Berg B", affiliation="Bergen."), "Ames A"], year=2012, journal="J Other"),
        article(3, year=1990, in_article=online(2009)),
        article(4, year=2014, in_article=online(2015)),
    ]
    people = person("A", "Ames A"), person("B", "Berg B")
    study = TestStudy.create(tmp_path_factory.mktemp("study"), *people, articles=articles)
    study.write("weights.csv", ["JOURNAL TITLE", "year", "JIF"], ["J Test", 2009, 0.1], ["J Test", 2010, 7])
    study.set(journal_weights="weights.csv")
    study.harvest()
    return study


def papers(study):
    return {int(row["pmid"]): row for row in study.rows("publications") if row["setnb"] == "A"}


def test_a_row_has_the_ids_dates_weight_and_own_affiliation(study):
    first, second = (dict(list(papers(study)[pmid].items())[15:]) for pmid in (1, 2))
    assert first == {
        "doi": "10.1/one",
        "pmcid": "PMC11",
        "date_online": "2009-12-03",
        "date_pubmed": "2009-12-24",
        "weight": "7.0",
        "probability": "",
        "retracted": "1",
        "affiliation": "Dept of Gout, Oslo. | Fjord Institute.",
    }
    assert second == dict.fromkeys(first, "") | {"retracted": "0"}


def test_grants_have_the_parts_that_their_number_gives(study):
    assert [list(row.values())[4:] for row in study.rows("grants") if row["setnb"] == "A"] == [
        ["T15", "LM", "007079", "T15LM007079"],
        ["", "", "", ""],
        ["", "LM", "007079", ""],
    ]


def test_counting_by_the_year_online_moves_every_report_and_the_weight(study, tmp_path):
    moved = study.copy(tmp_path)
    moved.set(count_year="online")
    load_inputs(moved.opened)
    findings = write_reports(moved.opened, FileStore(moved.opened.database)).findings
    assert not [finding for finding in findings if finding.audit.is_error]
    rows = papers(moved)
    assert {pmid: row["year"] for pmid, row in rows.items()} == {1: "2009", 2: "2012", 3: "1990", 4: "2015"}
    assert (rows[1]["Month"], rows[1]["day"], rows[1]["weight"]) == ("Dec", "3", "0.1")
    panel = {row["year"]: row["wghtd_pubcount"] for row in moved.rows("people") if row["setnb"] == "A"}
    assert (panel["2009"], panel["2010"]) == ("0.1", "0.0")
    for report in ("mesh", "grants", "coauthors", "review", "papers"):
        assert {row["year"] for row in moved.rows(report)} & {"2009", "2010"} == {"2009"}, report
    assert [row["year"] for row in moved.rows("robustness") if row["wghtd_sure"] == "0.1"].count("2009") == 2
    assert moved.query("SELECT Year FROM Publications WHERE PMID = 1") == [(2009,)]
    page = written_summary(moved.opened.reports / "index.html")
    assert [who["years"] for who in page["people"]] == [[1990, 2015], [2009, 2012]]
    moved.set(count_year="issue")
    load_inputs(moved.opened)
    assert moved.query("SELECT Year FROM Publications WHERE PMID = 1") == [(2010,)]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Oslo, Norway. ann.o'b@uio.example", "Oslo, Norway."),
        ("Oslo; E-mail: ann@uio.example, bob@uio.example.", "Oslo"),
        ("Oslo (ann@uio.example) and Bergen", "Oslo and Bergen"),
        ("Oslo. {ann, bob}@uio.example", "Oslo."),
        ("Oslo. ann @ uio.example", "Oslo."),
        ("Oslo. ann[at]uio.example", "Oslo."),
        ("Oslo. ann@ui", "Oslo."),
        ("IIT@Sapienza, Rome (Italy, ann@uio.example)", "IIT@Sapienza, Rome (Italy, )"),
        ("Research @ Oslo, Norway.", "Research @ Oslo, Norway."),
    ],
)
def test_an_affiliation_loses_its_email_addresses(text, shown):
    assert affiliation_without_emails(text) == shown


def test_other_text_loses_only_whole_addresses():
    assert without_emails("Au@SiO2 and Fe@C0.5, by ann@uio.example.") == "Au@SiO2 and Fe@C0.5, by [e-mail]."
