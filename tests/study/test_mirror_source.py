import pytest

from pubharvest_dagster.study.database.store import writing
from tests.support.records import article, deletion
from tests.support.studies import TestStudy, person


def test_a_refresh_follows_additions_revisions_and_deletions(tmp_path):
    articles = [article(1), article(2, ["Ames A", "Bell B"]), article(3)]
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=articles)
    study.harvest()
    study.add_to_mirror(article(2, ["Bell B", "Ames A"]), article(4), deletion(1))
    study.harvest()
    assert study.credited("A") == [1, 2, 3]
    assert "--refresh" in study.report()["mirror_is_unchanged"]
    assert "mirror_is_unchanged" not in study.harvest(refresh=True)
    assert study.query("SELECT PMID, AuthorPosition FROM PeoplePublications ORDER BY 1") == [(2, 2), (3, 1), (4, 1)]
    assert study.query("SELECT pmid, change FROM changes ORDER BY 1") == [(1, "removed"), (4, "added")]


@pytest.mark.slow
def test_a_refresh_against_the_wrong_mirror_takes_nothing_away_unasked(tmp_path):
    study = TestStudy.create(tmp_path / "study", articles=[article(1), article(2), article(3, ["Bell B"])])
    header = ["setnb", "name1", "medline_search1", "name", "known_pmids"]
    study.write("people.csv", header, ["A", "ames a", "ames a[au]"], ["B", "", "", "B Bell", 3])
    study.harvest()
    before = study.classic_reports()
    study.set(mirror="../other")
    study.add_to_mirror(article(9))
    # The second command tries the stale people again.
    for arguments in (["--refresh"], []):
        told = study.run("harvest", *arguments, status=1).stderr
        assert "lacks 3 of the 3 credited papers" in told
        assert "--accept-losses" in told
        assert (study.states(), study.classic_reports()) == ({"A": "stale", "B": "stale"}, before)
    study.run("harvest", "--refresh", "--accept-losses", status=1)
    assert (study.states(), study.credited("A")) == ({"A": "harvested", "B": "failed"}, [9])
    study.set(mirror="mirror")
    study.harvest(refresh=True)
    assert study.classic_reports() == before


def test_an_empty_mirror_is_an_error_and_not_zero_publications(tmp_path):
    study = TestStudy.create(tmp_path, person("A", "ames a"), source="mirror")
    assert "is empty" in study.run("harvest", status=2).stderr
    assert study.states() == {"A": "pending"}


def test_a_gap_in_the_mirror_is_in_every_result(tmp_path):
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=[article(1)])
    (tmp_path / "pubmed26n0002.xml").write_bytes(b"<PubmedArticleSet><PubmedArt")
    study.run("mirror", "update", tmp_path / "pubmed26n0002.xml", status=1)
    study.harvest()
    assert "pubmed26n0002" in study.coverage("A")["warnings"]


def test_what_cannot_be_searched_fails_that_person_alone(tmp_path):
    queries = {
        "escape": "ames a[au]) OR (bell b[au]",
        "tag": "ames a[nosuch]",
        "many": "2001[dp]",
        "fine": "ames a[au]",
    }
    people = [person(setnb, "ames a", query=query) for setnb, query in queries.items()]
    study = TestStudy.create(tmp_path, *people, articles=[article(1), article(2, ["Bell B"])], max_hits=1)
    study.harvest()
    assert study.states() == {"escape": "failed", "tag": "failed", "many": "failed", "fine": "harvested"}
    assert "2 records, more than max_hits = 1" in study.coverage("many")["error"]


def test_a_mirror_that_lost_its_manifest_is_refused_and_not_swept(tmp_path):
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=[article(1)])
    (tmp_path / "mirror" / "manifest.json").unlink()
    assert "is missing" in study.run("mirror", "update", tmp_path / "records-1.xml", status=2).stderr
    assert list((tmp_path / "mirror" / "segments").iterdir())


def test_a_slim_study_writes_the_same_reports_and_can_be_filled_later(tmp_path, real_data):
    people = [person("A", "stringaris a"), person("B", "*", query="2015:2024[dp]")]
    study = TestStudy.create(tmp_path, *people, source="mirror", slim=True)
    study.run(
        "mirror", "update", *(real_data / "pubmed" / f"{name}.xml.gz" for name in ("careers", "books-and-versions"))
    )

    def harvested():
        study.harvest(refresh=True)
        reports = {path.name: path.read_text("utf-8") for path in (tmp_path / "reports").glob("*.csv")}
        del reports["coverage.csv"]  # it has the time of the search
        return reports, study.query("SELECT count(*), count(abstracts) FROM records")[0]

    slim_reports, (records, with_abstracts) = harvested()
    assert (records > 50, with_abstracts) == (True, 0)
    settings = tmp_path / "pubharvest.toml"
    settings.write_text(settings.read_text("utf-8").replace("slim = true", ""), "utf-8")
    assert harvested() == (slim_reports, (records, records))


@pytest.mark.slow
def test_a_slim_study_weighs_a_plain_names_evidence_as_a_whole_one_does(tmp_path, real_data):
    study = TestStudy.create(tmp_path, person("A", "stringaris a"), source="mirror", slim=True)
    study.run("mirror", "update", real_data / "pubmed" / "careers.xml.gz")
    study.harvest()
    header = ["setnb", "name1", "medline_search1", "name", "known_pmids"]
    plain = ["B", "", "", "Argyris Stringaris", max(study.credited("A"))]
    study.write("people.csv", header, ["A", "stringaris a", "stringaris a[au]", "", ""], plain)
    evidence = (
        "SELECT verdicts, affiliations, keywords, [item.pmid FOR item IN records.references] "
        "FROM verdicts JOIN records USING (pmid) WHERE setnb = 'B' ORDER BY pmid"
    )
    study.harvest()
    slim = study.query(evidence)
    assert len(study.credited("B")) > 50
    assert all(any(column) for column in zip(*slim, strict=True))
    assert study.query("SELECT count(abstracts), count(records.references[1].citation) FROM records") == [(0, 0)]
    study.set(slim=False)
    study.harvest(refresh=True)
    assert study.query(evidence) == slim


def test_evidence_is_not_weighed_on_records_that_were_copied_without_it(tmp_path):
    study = TestStudy.create(tmp_path, articles=[article(1)], slim=True)
    study.write(
        "people.csv",
        ["setnb", "first", "last", "name1", "medline_search1"],
        ["A", "Ann", "Ames", "ames a", "ames a[au]"],
    )
    study.harvest()
    with writing(study.opened.database) as connection:  # as release 1.2 copied them
        connection.execute("UPDATE records SET keywords = NULL, affiliations = NULL, history = NULL")
    study.set(attribution="evidence")
    study.report()
    assert "lack what the evidence needs" in study.coverage("A")["error"]
    study.harvest(refresh=True)
    assert study.credited("A") == [1]


def test_a_refresh_takes_a_known_paper_whose_authors_have_been_corrected(tmp_path):
    study = TestStudy.create(tmp_path, articles=[article(1, ["Bell B"])])
    study.write("people.csv", ["setnb", "name", "known_pmids"], ["A", "Ann Ames", 1])
    study.harvest()
    assert "is not among its authors" in study.coverage("A")["error"]
    study.add_to_mirror(article(1, ["Bell B", "Ames A"]))
    study.harvest(refresh=True)
    assert study.credited("A") == [1]


def test_a_refresh_reads_only_what_was_loaded_since(tmp_path):
    study = TestStudy.create(tmp_path, person("A", "ames a"), articles=[article(1), article(2)])
    study.harvest()
    old = list((tmp_path / "mirror").glob("*/*"))
    study.add_to_mirror(article(3))
    for path in old:
        path.write_bytes(b"unreadable")
    study.harvest(refresh=True)
    assert study.credited("A") == [1, 2, 3]
