"""An invented centre: Ames is in two groups, Berg leaves in the middle of 2020, and Cole changes groups then."""

from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.defs.resources import StudyStore
from pubharvest_dagster.reports.publish import write_reports
from tests.support.records import article, author, chapter, doi, group, link

MARKUP = "<script>alert(1)</script> & {{ 7*7 }} =1+1"
ODD_GROUP = "Lung <i>& co"
STAFF = [
    ["setnb", "first", "last", "name1", "name2", "medline_search1", "Programme", "Joined", "Left"],
    ["A", "Ann", "Ames", "ames a", "ames a jr", "ames a[au]", "Heart", "", ""],
    ["A", "Ann", "Ames", "ames a", "ames a jr", "ames a[au]", ODD_GROUP, "2020", ""],
    ["B", "Bo", "Berg", "berg b", "", "berg b[au]", "heart", "2018-03-01", "2020-06-15"],
    ["C", "Cy", "Cole", "cole c", "", "cole c[au]", ODD_GROUP, "", "2020-06-30"],
    ["C", "Cy", "Cole", "cole c", "", "cole c[au]", "Skin", "2020-07-01", ""],
    ["D", "Di", "Dünn", "dunn d", "", "dunn d[au]", "", "", ""],
]


def _day(text):
    return "".join(
        f"<{tag}>{part}</{tag}>" for tag, part in zip(("Year", "Month", "Day"), text.split("-"), strict=True)
    )


def paper(pmid, authors, issued, *, online=None, entered=None, **details):
    """`issued` is as MEDLINE prints it, and the other dates are as `2020-01-31`."""
    history = f'<History><PubMedPubDate PubStatus="pubmed">{_day(entered)}</PubMedPubDate></History>' if entered else ""
    return article(
        pmid,
        authors,
        pub_date=f"<MedlineDate>{issued}</MedlineDate>",
        in_article=f'<ArticleDate DateType="Electronic">{_day(online)}</ArticleDate>' if online else "",
        in_data=history,
        **{"title": f"Paper {pmid}."} | details,
    )


ARTICLES = [
    paper(
        1,
        ["Berg B", "Stray S", group("Gout Group, The"), author("Ames A", "Ann", suffix="Jr")],
        "2019 Feb 4",
        online="2018-12-20",
        entered="2018-12-21",
        journal="Gene",
        pages="167-73",
        ids=doi("10.1000/one") + '<ArticleId IdType="pmc">PMC11</ArticleId>',
        grants=[("P30 CA012345", "NCI NIH HHS")],
    ),
    paper(2, ["Ames A"], "2020 Mar", entered="2020-03-02", grants=[("5P30-CA12345-07", "NCI NIH HHS")]),
    paper(3, ["Berg B", "Cole C"], "2020 Jun 15", entered="2020-06-16", grants=[("CA-012345", "NCI NIH HHS")]),
    paper(4, ["Berg B"], "2020 Jun 16", entered="2020-06-17", grants=[("P30 CA012345", "NCI NIH HHS")]),
    paper(5, ["Berg B", "Ames A"], "2020 Nov", online="2020-05-01", entered="2020-05-02"),
    paper(6, ["Cole C"], "2020", entered="2021-01-05", grants=[("T32 CA012345", "National Cancer Institute")]),
    paper(7, ["Cole C", "Berg B"], "2020", online="2020-09-09", entered="2020-09-10", journal="Unweighed"),
    paper(8, ["Cole C"], "2020 May-Aug", entered="2020-08-01", grants=[("MR/K000123/1", "Medical Research Council")]),
    paper(9, ["Berg B"], "2017 Dec", entered="2017-12-01"),
    paper(
        10,
        [author("Dünn D", "Di"), group(MARKUP), "Ames A"],
        "2022 Jan",
        entered="2022-01-03",
        title="On &lt;b&gt;bold&lt;/b&gt; &amp; β\u2028ER  - \u2028TY  - JOUR?",
        complete=False,
        in_citation=link("RetractionIn", 99),
        types=["Journal Article", "Research Support, N.I.H., Extramural"],
    ),
    paper(11, ["Dunn D"], "2022 Spring"),
    chapter(12, "Berg B", series_began=1993, contributed=2019),
]


def rewrite_reports(study):
    """As `report` does, without a Dagster run. Returns the problems found, by the name of the audit."""
    load_inputs(study.opened)
    written = write_reports(study.opened, StudyStore(database=str(study.opened.database)))
    return {finding.audit.name: finding.sentence() for finding in written.findings}
