"""Small JATS articles written for a test, and a study to keep them in."""

import csv
import io
from contextlib import closing

import duckdb

from pubharvest_core.jats.article import read_article
from pubharvest_core.jats.documents import article_root
from pubharvest_core.records.reader import parse_records
from pubharvest_dagster.archive.tables import create_views
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.credit.verdicts import update_credit
from pubharvest_dagster.io.arrow import records_to_arrow
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.study.database.results import store_records, store_searches
from pubharvest_dagster.study.database.store import writing
from pubharvest_dagster.study.database.tables import Search
from pubharvest_dagster.study.folder import open_study
from tests.support import records
from tests.support.commands import run

NAMESPACES = 'xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:mml="http://www.w3.org/1998/Math/MathML"'
CC_BY = '<license xlink:href="https://creativecommons.org/licenses/by/4.0/"><license-p>Free.</license-p></license>'
EQUAL = 'equal-contrib="yes"'
JOURNAL = (
    '<journal-id journal-id-type="nlm-ta">J Test</journal-id><journal-title-group><journal-title>Journal of Tests'
    "</journal-title></journal-title-group><issn>1234-567X</issn><publisher><publisher-name>Test Press"
    "</publisher-name></publisher>"
)


def contrib(name, attributes="", inside=""):
    """`name` is `Surname, Given names`."""
    surname, given_names = name.split(", ")
    return (
        f'<contrib contrib-type="author" {attributes}><name><surname>{surname}</surname>'
        f"<given-names>{given_names}</given-names></name>{inside}</contrib>"
    )


def jats(
    number=1,
    authors=("Ames, Ann",),
    *,
    title="A paper",
    ids=None,
    journal=JOURNAL,
    date='<pub-date pub-type="ppub"><month>3</month><year>2012</year></pub-date>',
    place=None,
    licence=CC_BY,
    in_meta="",
    body="<p>Some text.</p>",
    back="",
    in_article="",
):
    """The article PMC`number`, with the PMID 1000 + `number`. An author is a name, or XML; all other parts are XML."""
    ids = {"pmc": number, "pmid": 1000 + number, "doi": f"10.1000/Test.{number}"} if ids is None else ids
    place = f"<volume>7</volume><issue>2</issue><fpage>{number}</fpage>" if place is None else place
    return (
        f'<article {NAMESPACES} article-type="research-article">{in_article}'
        f"<front><journal-meta>{journal}</journal-meta><article-meta>"
        + "".join(f'<article-id pub-id-type="{kind}">{value}</article-id>' for kind, value in ids.items())
        + f"<title-group><article-title>{title}</article-title></title-group><contrib-group>"
        + "".join(name if name.startswith("<") else contrib(name) for name in authors)
        + f"</contrib-group>{date}{place}<permissions>{licence}</permissions>{in_meta}</article-meta></front>"
        + ("" if body is None else f"<body>{body}</body>")
        + f"<back>{back}</back></article>"
    ).encode()


def parsed(*arguments, **parts):
    return read_article(article_root(jats(*arguments, **parts)))


class ArchiveStudy:
    """A study in a folder whose name is awkward for paths and patterns."""

    def __init__(self, parent, settings=""):
        self.folder = parent / "étude [1]"
        self.inbox = parent / "inbox"
        self.archive = self.folder / "pmc"
        self.folder.mkdir(parents=True)
        self.inbox.mkdir()
        (self.folder / "pubharvest.toml").write_text(f"attempts = 2\nretry_wait = 0\n{settings}", encoding="utf-8")

    def pmc(self, *arguments, status=0):
        return run("--study", self.folder, "pmc", *arguments, status=status)

    def rows(self, *arguments, status=0):
        return list(csv.DictReader(io.StringIO(self.pmc(*arguments, status=status).stdout)))

    def write(self, name, data):
        path = self.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return path

    def add(self, *documents, status=0):
        paths = [self.write(f"{index}.xml", data) for index, data in enumerate(documents)]
        return self.pmc("add", *paths, status=status)

    def xml(self, identifier):
        return self.pmc("show", identifier, "--format", "xml").stdout_bytes

    def sql(self, query):
        with closing(duckdb.connect()) as connection:
            create_views(connection, self.archive, "pmc")
            return connection.execute(query).fetchall()

    def contents(self):
        return {path: path.read_bytes() for path in self.archive.rglob("*") if path.is_file()}

    def credit(self, people, *articles):
        """As after a harvest in which everybody's search found all these PubMed records. `people` gives the names."""
        lines = [f"{setnb},,,,{names[0]},{''.join(names[1:])},,,x[au]\n" for setnb, names in people.items()]
        header = "setnb,first,middle,last,name1,name2,name3,name4,medline_search1\n"
        (self.folder / "people.csv").write_text(header + "".join(lines), encoding="utf-8")
        study, found = open_study(self.folder), parse_records(records.article_set(*articles))
        load_inputs(study)
        with writing(study.database) as connection:
            store_records(connection, records_to_arrow(found, "PubMed", utc_now()))
            ((search_id,),) = connection.execute("SELECT DISTINCT search_id FROM roster").fetchall()
            store_searches(connection, [(Search(search_id, utc_now(), utc_now()), [record.pmid for record in found])])
            update_credit(connection)
        return study
