import pytest

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.archive.roles import ROLES, role_rows
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.io.arrow import arrow_schema
from pubharvest_dagster.study.database.store import reading
from tests.support.jats import EQUAL, ArchiveStudy, contrib, jats
from tests.support.records import article, author

YES, UNKNOWN = 'EqualContrib="Y"', (None, None, None)
CORRESPONDING = 'corresp="yes"'
OTHERS = ("Kay K", "Lee L", "Moe M")
PRINTED_OTHERS = ("Kay, Kim", "Lee, Lu", "Moe, Max")
ME, MARKED_ME = author("Ames AB", "Ann B"), author("Ames AB", "Ann B", attributes=YES)
MARKED_OTHER = author("Bell B", attributes=YES)
EQUAL_ME, EQUAL_OTHER = contrib("Ames, Ann B.", EQUAL), contrib("Bell, Bo", EQUAL)
POINTER = '<xref ref-type="author-notes" rid="n"/>'
ORCID = "0000-0002-1825-0097"

# Each case has PubMed's authors, the article's authors (None for no full text), and co_first, co_last, corresponding.
CASES = {
    "nothing known": ([ME, *OTHERS], None, UNKNOWN),
    "PubMed, first": ([MARKED_OTHER, MARKED_ME, *OTHERS], None, (1, 0, None)),
    "PubMed, last": ([*OTHERS, MARKED_ME, MARKED_OTHER], None, (0, 1, None)),
    "PubMed, others": ([MARKED_OTHER, author("Cox C", attributes=YES), ME], None, (0, 0, None)),
    "PubMed says no": ([author("Ames AB", attributes='EqualContrib="N"'), *OTHERS], None, (0, 0, None)),
    "PubMed, all": ([MARKED_ME, MARKED_OTHER, author("Cox C", attributes=YES)], None, UNKNOWN),
    "name twice": ([MARKED_ME, MARKED_OTHER, "Ames AB"], [EQUAL_ME, EQUAL_OTHER, "Kay, Kim"], UNKNOWN),
    "shared first": (["Bell B", ME, *OTHERS], [EQUAL_OTHER, EQUAL_ME, *PRINTED_OTHERS], (1, 0, None)),
    "shared last": (
        [*OTHERS, ME, "Bell B"],
        [*PRINTED_OTHERS, contrib("Ames, A. B.", f"{EQUAL} {CORRESPONDING}"), EQUAL_OTHER],
        (0, 1, 1),
    ),
    "footnote": (
        ["Bell B", ME, *OTHERS],
        [contrib("Bell, Bo", CORRESPONDING, POINTER), contrib("Ames, Ann", inside=POINTER), *PRINTED_OTHERS],
        (1, 0, 0),
    ),
    "no marks": ([ME, *OTHERS], ["Ames, Ann B", *PRINTED_OTHERS], (0, 0, None)),
    "marks in PubMed only": (
        [MARKED_OTHER, MARKED_ME, "Kay K"],
        ["Bell, Bo", contrib("Ames, AB", CORRESPONDING), "Kay, K"],
        (1, 0, 1),
    ),
    "lists differ": (
        ["Bell B", ME, *OTHERS],
        [EQUAL_OTHER, contrib("New, Ned", f"{EQUAL} {CORRESPONDING}"), "Ames, Ann B", *PRINTED_OTHERS],
        (0, 0, 0),
    ),
    "not in the article": (["Bell B", ME, *OTHERS], [EQUAL_OTHER, contrib("New, Ned", EQUAL), "Kay, K"], UNKNOWN),
    "another forename": ([ME, *OTHERS], [contrib("Ames, Alan B", EQUAL), EQUAL_OTHER, "Kay, K"], UNKNOWN),
    "namesakes told apart": ([ME, *OTHERS], [contrib("Ames, Alan B", EQUAL), EQUAL_OTHER, "Ames, Ann B"], (0, 0, None)),
    "namesakes": ([author("Ames AB"), *OTHERS], [EQUAL_ME, EQUAL_OTHER, "Ames, Alan B"], UNKNOWN),
    "names swapped": ([ME, *OTHERS], [contrib("Ann B, Ames", EQUAL), EQUAL_OTHER, "Kay, K"], (1, 0, None)),
    "roster variant": ([ME, *OTHERS], [contrib("Ames-Løw, Ann", EQUAL), EQUAL_OTHER, "Kay, K"], (1, 0, None)),
    "ORCID": (
        [author("Ames AB", orcid=ORCID), *OTHERS],
        [contrib("Zed, Ann", EQUAL, f"<contrib-id>{ORCID}</contrib-id>"), EQUAL_OTHER, "Kay, K"],
        (1, 0, None),
    ),
}
NOTE = '<author-notes><fn id="n"><p>Equal contributors</p></fn></author-notes>'


def roles_of(study):
    with reading(study.database) as connection:
        table = role_rows(connection, study.archive_folder)
    assert table.schema.equals(arrow_schema(ROLES.columns))
    return table.to_pylist()


def answers(row):
    return row["co_first"], row["co_last"], row["corresponding"]


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    study = ArchiveStudy(tmp_path_factory.mktemp("roles"))
    cases = list(enumerate(CASES.values(), 1))
    study.add(
        *(jats(n, printed, in_meta=NOTE if POINTER in printed[0] else "") for n, (_, printed, _) in cases if printed)
    )
    people = {"B": ["ames ab", "ames low a"], "A": ["*"]}
    return roles_of(study.credit(people, *(article(1000 + n, listed) for n, (listed, _, _) in cases)))


@pytest.mark.parametrize(("number", "case"), list(enumerate(CASES, 1)))
def test_roles(rows, number, case):
    (row,) = (row for row in rows if (row["setnb"], row["pmid"]) == ("B", 1000 + number))
    assert answers(row) == CASES[case][2]
    assert row["pmcid"] == (f"PMC{number}" if CASES[case][1] else None)
    assert (row["evidence"] is None) == (case == "nothing known")


def test_one_sorted_row_for_each_credited_publication(rows):
    assert [(row["setnb"], row["pmid"]) for row in rows] == [(who, 1001 + n) for who in "AB" for n in range(len(CASES))]


def test_a_person_without_a_position_has_no_roles(rows):
    assert {answers(row) for row in rows if row["setnb"] == "A"} == {UNKNOWN}


def test_the_evidence_names_its_source(rows):
    evidence = dict(zip(CASES, (row["evidence"] for row in rows if row["setnb"] == "B"), strict=True))
    assert evidence["PubMed, last"] == "PubMed: EqualContrib on authors 4-5 of 5"
    assert (
        evidence["footnote"]
        == "PMC10.1: note “Equal contributors” on authors 1-2 of 5; another author is corresponding"
    )


def test_without_an_archive_none_is_made(study):
    pmcid = '<ArticleId IdType="pmc">PMC5</ArticleId>'
    truncated = article(2, ["Kay K", MARKED_OTHER, MARKED_ME], complete=False)
    first, second = roles_of(
        study.credit({"A": ["ames ab"]}, article(1, [MARKED_ME, MARKED_OTHER, *OTHERS], ids=pmcid), truncated)
    )
    assert (first["pmcid"], answers(first), answers(second)) == ("PMC5", (1, 0, None), (0, None, None))
    assert not study.archive.exists()


def test_a_decision_settles_a_name_that_stands_twice(study):
    harvested = study.credit({"A": ["ames ab"]}, article(1, ["Ames AB", "Kay K", MARKED_ME, MARKED_OTHER]))
    (harvested.folder / "decisions.csv").write_text("setnb,pmid,decision,position\nA,1,include,3\n", encoding="utf-8")
    load_inputs(harvested)
    assert [answers(row) for row in roles_of(harvested)] == [(0, 1, None)]


def test_the_published_article_speaks_before_a_later_manuscript(study):
    published = jats(1, [EQUAL_ME, EQUAL_OTHER, "Kay, K"], ids={"pmc": 1})
    study.add(published, jats(1, ["Ames, Ann B"], ids={"pmc": 1}, in_article="<?properties manuscript?>"))
    (row,) = roles_of(
        study.credit({"A": ["ames ab"]}, article(7, [ME], ids='<ArticleId IdType="pmc">PMC1</ArticleId>'))
    )
    assert (row["co_first"], row["evidence"][:7]) == (1, "PMC1.1:")


def test_a_damaged_archive_is_an_expected_error(study):
    study.add(jats())
    next(study.archive.rglob("versions.parquet")).write_bytes(b"PAR1 nonsense")
    with pytest.raises(PubharvestError, match="is damaged"):
        roles_of(study.credit({"A": ["ames a"]}, article(1001)))
