import pytest

from tests.support.careers import ARTICLES, as_xml, career, plain_study
from tests.support.review import MARKUP, NOTE, ODD_ID

ERRATUM = as_xml(career(25, "John", "birds")[0]).replace("Journal Article", "Published Erratum")
SECOND_RECORD = as_xml(career(21, "John", "birds")[0]._replace(pmid=26))


@pytest.fixture(scope="session")
def harvested(tmp_path_factory):
    """Jane Smith has the papers 1 to 4 and 31. J Smith must be chosen among her, a geologist (11) and John (21)."""
    articles = [*ARTICLES, ERRATUM, SECOND_RECORD, *map(as_xml, career(31, "Jane", "blood", size=1, address=MARKUP))]
    rows = [ODD_ID, "Jane Smith", "1"], ["B", "Smith J", ""], ["Q", "", "", "orvane t", "orvane t[au]"]
    study = plain_study(tmp_path_factory.mktemp("review"), *rows, articles=articles)
    study.write(
        "decisions.csv",
        ["setnb", "pmid", "decision", "note", "my own"],
        [ODD_ID, 11, "exclude", NOTE, "x"],
        [ODD_ID, 12, "", "ask her", "y"],
        ["gone", 5, "include", "", ""],
    )
    study.harvest()
    return study


@pytest.fixture
def study(harvested, tmp_path):
    return harvested.copy(tmp_path / "study")
