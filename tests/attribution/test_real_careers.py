import pytest
from pubharvest_core.attribution.evidence import paper_of
from pubharvest_core.attribution.results import Attribution

from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.reading import parse_name
from pubharvest_core.records.reader import parse_records
from tests.support.careers import plain_study


@pytest.fixture(scope="module")
def papers(real_data):
    return {
        record.pmid: paper_of(record) for record in parse_records((real_data / "pubmed/careers.xml.gz").read_bytes())
    }


def from_each_known_paper(papers, name, step):
    name = parse_name(name)
    own = [
        paper.pmid
        for paper in papers.values()
        if any((author.last_name, author.fore_name) == (name.surname, name.forenames) for author in paper.authors)
    ]
    assert len(own) > 10
    return [Attribution(Profile((name,), Evidence((pmid,))), papers.values()) for pmid in own[::step]]


def test_a_career_keeps_its_early_papers_with_a_second_initial(papers):
    for result in from_each_known_paper(papers, "Argyris Stringaris", step=8):
        early = [hit for hit in result.hits.values() if hit.author.initials == "AK"]
        assert [hit.is_credited for hit in early] == [True] * 10


def test_a_haematologist_does_not_get_a_radiologists_papers(papers):
    for result in from_each_known_paper(papers, "Kate Stringaris", step=1):
        credited = [hit for hit in result.hits.values() if hit.is_credited]
        assert min(papers[hit.pmid].year for hit in credited) == 2008
        assert sum(hit.author.fore_name == "Kate" for hit in credited) == 19


def test_a_study_of_plain_names_and_queries_tells_the_stringarises_apart(papers, real_data, tmp_path):
    def own(forename):
        return {
            paper.pmid
            for paper in papers.values()
            if any(who.last_name == "Stringaris" and forename in (who.fore_name, who.initials) for who in paper.authors)
        }

    study = plain_study(
        tmp_path,
        ["argyris", "Argyris Stringaris", max(own("Argyris"))],
        ["kate", "Kate Stringaris", max(own("Kate"))],
        ["query", "Kate Stringaris", "", "stringaris k", "stringaris k[au]"],
        source="mirror",
        languages="",
        keep_unbinned=True,
    )
    study.write_decisions(*(["query", pmid, "exclude"] for pmid in own("Kyriakos")))
    study.run("mirror", "update", real_data / "pubmed/careers.xml.gz", "--workers", 1)
    study.harvest()
    early = {pmid for pmid in own("K") if papers[pmid].year <= 2001}
    assert len(own("AK")) == 10
    assert own("AK") <= set(study.credited("argyris"))
    assert own("Kate") <= set(study.credited("kate")) <= own("K") - own("Kyriakos") - early
    assert len(early) >= 11
    assert early <= set(study.credited("query"))
    flagged = study.query("SELECT pmid FROM verdicts WHERE setnb = 'query' AND 'likely_namesake' IN flags")
    assert {pmid for (pmid,) in flagged} == early
