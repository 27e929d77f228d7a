from tests.support.jats import jats

MANUSCRIPT = "<?properties manuscript?>"


def dated(month):
    return f'<pub-date pub-type="ppub"><month>{month}</month><year>2012</year></pub-date>'


def test_each_kind_of_problem_is_reported(study):
    study.add(
        jats(1),
        jats(2, ids={"pmc": 2, "pmid": 1001, "doi": "10.1000/TEST.1"}),
        jats(3, date=dated(4)),
        jats(4, journal="", date="", place="", licence=""),
        jats(5, body='<graphic xlink:href="gone"/><media xlink:href="https://example.org/elsewhere.mp4"/>'),
    )
    assert [(row["article"], row["problem"], row["detail"]) for row in study.rows("check")] == [
        ("PMC1", "duplicate", "the same PMID, DOI as PMC2"),
        ("PMC2", "duplicate", "the same PMID, DOI as PMC1"),
        ("PMC3", "issue date", "dated 2012-04, but J Test 7(2) is dated 2012-03 in 3 of 4 articles"),
        ("PMC4", "missing metadata", "journal id, publisher, volume, pages or e-location, date, licence"),
        ("PMC5", "absent files", "gone"),
    ]


def test_what_only_looks_like_a_problem_is_not_reported(study):
    study.write("shown.jpg", b"")
    online = '<pub-date pub-type="epub"><day>1</day><month>1</month><year>2011</year></pub-date>'
    study.add(
        jats(1, licence=""),
        jats(1),
        jats(ids={"pmc": 2, "pmid": 1001}, in_article=MANUSCRIPT),
        jats(3, date=online + dated("")),
        jats(4, title="Another letter on page 1", place="<volume>7</volume><issue>2</issue><fpage>1</fpage>"),
        jats(5, body='<graphic xlink:href="shown.tif"/>', place="<volume>7</volume><elocation-id>e5</elocation-id>"),
    )
    assert study.rows("check") == []


def test_no_archive_has_no_problems(study):
    assert study.rows("check") == []
    assert not study.archive.exists()
