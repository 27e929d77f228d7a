import csv

import pytest

from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.reading import parse_name
from pubharvest_core.records.reader import parse_records
from tests.support.careers import attributed, credited, plain_study
from training.corpus import Library


@pytest.fixture(scope="module")
def records(real_data):
    return {record.pmid: record for record in parse_records((real_data / "pubmed/careers.xml.gz").read_bytes())}


@pytest.fixture(scope="module")
def papers(real_data):
    return Library(real_data / "pubmed/careers.xml.gz").papers


def written_as(records, surname, forename):
    """The papers with an author of this forename, or of these initials."""
    return {
        record.pmid
        for record in records.values()
        if any(who.last_name == surname and forename in (who.fore_name, who.initials) for who in record.authors)
    }


def papers_of(name, papers, *known, decisions=()):
    return set(credited(attributed(Profile((parse_name(name),), Evidence(known)), papers, decisions)))


def test_a_career_keeps_its_early_papers_with_a_second_initial(records, papers):
    early = written_as(records, "Stringaris", "AK")
    assert len(early) == 10
    for known in sorted(written_as(records, "Stringaris", "Argyris"))[::8]:
        assert early <= papers_of("Argyris Stringaris", papers, known)


def test_a_haematologist_does_not_get_a_radiologists_papers(records, papers):
    own = written_as(records, "Stringaris", "Kate")
    assert len(own) == 19
    for known in own:
        found = papers_of("Kate Stringaris", papers, known)
        assert (own <= found, min(records[pmid].year for pmid in found)) == (True, 2008)


def test_one_exclusion_does_not_erase_a_career(papers):
    whole = papers_of("Rita Kukafka", papers)
    assert len(whole) >= 69
    assert whole - papers_of("Rita Kukafka", papers, decisions=[(26958227, False)]) == {26958227}


def test_someone_who_publishes_under_a_longer_surname_is_found(records, papers):
    own = written_as(records, "Vidal-Ribas", "P")
    assert len(own) > 5
    assert own <= papers_of("Pablo Vidal", papers, max(own))


def test_someone_who_publishes_under_their_middle_name_is_found(real_data):
    def rows(name):
        with (real_data / "careers" / name).open(encoding="utf-8-sig", newline="") as file:
            return [row for row in csv.DictReader(file) if row["setnb"] == "M0049"]

    [row], own = rows("people.csv"), {int(row["pmid"]) for row in rows("labels.csv") if row["is_theirs"] == "1"}
    papers = Library(real_data / "careers/records-mcmaster.xml.gz").papers
    found = papers_of(f"{row['last']}, {row['first']} {row['middle']}", papers, int(row["known_pmid"]))
    assert len(found & own) >= len(own) - 1 >= 70


def test_a_study_of_plain_names_and_queries_tells_the_stringarises_apart(records, real_data, tmp_path):
    def own(forename):
        return written_as(records, "Stringaris", forename)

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
    early = {pmid for pmid in own("K") if records[pmid].year <= 2001}
    assert own("AK") <= set(study.credited("argyris"))
    assert own("Kate") <= set(study.credited("kate")) <= own("K") - own("Kyriakos") - early
    assert len(early) >= 11
    assert early <= set(study.credited("query"))
    flagged = study.query("SELECT pmid FROM verdicts WHERE setnb = 'query' AND 'likely_namesake' IN flags")
    assert {pmid for (pmid,) in flagged} == early
