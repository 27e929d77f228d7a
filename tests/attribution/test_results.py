"""One person's result from invented careers. `test_properties` has what must hold for any."""

import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.reading import Name, parse_name
from tests.support.careers import attributed, career, credited, paper, papers_table, person

ORCID, OTHER_ORCID = "0000-0002-1825-0097", "0000-0002-1694-233X"
BLOOD, ROCKS = career(1, "Jane", "blood"), career(11, "J", "rocks", 1990)
OURS = [1, 2, 3, 4]


def attribute(papers, known=(1,), decisions=(), name="Jane Smith", **evidence):
    names = (parse_name(name),) if isinstance(name, str) else name
    return attributed(Profile(names, Evidence(known, **evidence)), papers_table(papers), decisions)


def test_a_namesake_is_told_apart_by_colleagues_place_and_subject():
    initials_only = career(21, "J", "blood", 1998)
    assert credited(attribute([*BLOOD, *ROCKS, *initials_only])) == [*OURS, 21, 22, 23, 24]


def test_missing_evidence_is_not_evidence_against():
    stranger = paper(9, "Jane", "birds")
    with_address, without = (attribute([*BLOOD, p]).hits[9] for p in (stranger, stranger._replace(affiliations=[])))
    assert without.probability > with_address.probability


def test_a_rare_name_needs_less_evidence():
    def chance(surname):
        papers = [paper(1, "Jane", "blood", surname=surname), paper(2, "Jane", "birds", surname=surname, address="")]
        return attribute(papers, name=f"Jane {surname}").hits[2].probability

    assert chance("Wang") < 0.5 < chance("Quillfeather")


def test_papers_vouch_for_one_another_across_a_move():
    move = paper(5, "Jane", "birds", 2014)._replace(authors=(*BLOOD[0].authors, person(5, "Xandry", "T")))
    later = career(6, "J", "birds", 2014)
    assert credited(attribute([*BLOOD, *later])) == OURS
    assert attribute([*BLOOD, move, *later]).hits[6].is_doubtful
    assert credited(attribute([*BLOOD, move, *later, move._replace(pmid=10)])) == list(range(1, 11))


@pytest.mark.parametrize(("start", "is_asked_about"), [(1986, True), (2000, False)])
def test_a_career_that_follows_on_with_two_of_the_coauthors_is_asked_about(start, is_asked_about):
    before, after = career(1, "J", "blood", 1976, size=30), career(31, "J", "birds", start, size=30)
    after[0] = after[0]._replace(authors=(*after[0].authors, person(5, "Ketterick", "T"), person(6, "Lunvale", "T")))
    before[9] = before[9]._replace(authors=(*before[9].authors, *after[0].authors[-2:]))
    others = [paper(pmid, "John", "rocks") for pmid in range(100, 400)]
    result = attribute([*before, *after, *others])
    assert credited(result) == list(range(1, 31))
    assert result.hits[40].is_doubtful == is_asked_about
    assert (result.count_range(result.hits)[1] >= 60) == is_asked_about


def test_one_weak_link_does_not_bring_in_a_career():
    stray = ROCKS[0]._replace(pmid=10, journal="J blood", descriptors=["Silicates", "Leukemia"], year=2010)
    assert credited(attribute([*BLOOD, stray, *ROCKS])) == OURS


def test_a_group_elsewhere_is_likelier_a_namesake_in_the_same_years_than_after_them():
    def chance(year):
        return attribute([*BLOOD, *career(11, "Jane", "birds", year)]).hits[11].probability

    assert chance(2010) < chance(2014)


def test_a_title_meets_another_papers_headings():
    def chance(title):
        return attribute([*BLOOD, paper(9, "Jane", "birds", address="")._replace(title=title)]).hits[9].probability

    assert chance("Leukemia") > chance("Feathers")


def test_a_colleague_with_another_forename_is_not_credited():
    assert credited(attribute([*BLOOD, *career(11, "John", "blood")])) == OURS


def test_a_known_papers_forename_stands_in_for_an_initial():
    assert credited(attribute([*BLOOD, *career(11, "John", "blood")], name="J Smith")) == OURS


def test_a_decision_beats_everything_and_carries_over():
    assert credited(attribute([*BLOOD, *ROCKS], decisions=[(11, True)])) == [*OURS, 11, 12, 13, 14]
    assert attribute(BLOOD, known=(1, 2), decisions=[(2, False)]).hits[2].probability == 0


def test_rejecting_a_namesakes_paper_removes_their_career():
    rare = {"surname": "Quillfeather", "address": ""}
    papers = [*career(1, "Jane", "blood", **rare), *career(11, "Jane", "birds", **rare)]
    assert len(credited(attribute(papers, name="Jane Quillfeather"))) == 8
    assert credited(attribute(papers, name="Jane Quillfeather", decisions=[(12, False)])) == OURS


def test_an_orcid_finds_the_person_under_any_name():
    papers = [paper(1, "J", "rocks", orcid=ORCID), paper(2, "J", "birds", surname="Wed", orcid=ORCID)]
    assert credited(attribute([*papers, paper(4, "J", "rocks")], known=(), orcids=(ORCID,))) == [1, 2, 4]


def test_a_second_orcid_does_not_split_a_career():
    papers = [*career(1, "Jane", "blood", orcid=ORCID), *career(5, "Jane", "blood", 2014, orcid=OTHER_ORCID)]
    assert credited(attribute(papers, orcids=(ORCID,))) == list(range(1, 9))


def test_an_orcid_on_a_coauthor_does_not_move_the_persons_position():
    slip = BLOOD[1]._replace(authors=(BLOOD[1].authors[0], person(2, "Orvane", "T", orcid=ORCID)))
    assert attribute([BLOOD[0], slip], orcids=(ORCID,)).hits[2].position == 1


def test_an_email_or_an_affiliation_can_stand_in_for_a_known_paper():
    papers = [*BLOOD, *career(11, "Jane", "rocks"), paper(5, "Jane", "blood", address="Leeds. JS@example.org.")]
    for evidence in ({"emails": ("js@example.org",)}, {"affiliations": ("Quenby",)}):
        assert credited(attribute(papers, known=(), **evidence)) == [*OURS, 5]


def test_evidence_that_is_found_nowhere_counts_against_a_stranger():
    result = attribute(ROCKS, known=(), orcids=(ORCID,), emails=("js@example.org",), affiliations=("Quenby",))
    assert (credited(result), len(result.choices)) == ([], 1)


def test_the_name_on_the_known_paper_is_searched_for():
    papers = [*career(1, "Jane", "blood", surname="Smith-Ribas"), *career(11, "J", "rocks", surname="Smith-Ribas")]
    assert credited(attribute(papers)) == OURS


def test_a_near_forename_that_stands_beside_the_persons_is_a_colleague():
    together = paper(5, "Shuo", "blood")._replace(authors=(person(1, "Smith", "Shuo"), person(2, "Smith", "Shuofei")))
    papers = [*career(1, "Shuo", "blood"), together, *career(11, "Shuofei", "blood")]
    assert credited(attribute(papers, name="Shuo Smith")) == [*OURS, 5]


def test_years_and_suffixes_rule_papers_out():
    assert credited(attribute(BLOOD, known=(2,), first_year=2011, last_year=2012)) == [2, 3]
    papers = [*BLOOD, paper(5, "Jane", "blood", suffix="Sr")]
    assert credited(attribute(papers, name="Jane Smith Jr")) == OURS


@pytest.mark.parametrize(
    ("name", "surname", "forename"),
    [
        ("Ute Köhl", "Koehl", "Ute"),
        ("Ute Koehl", "Köhl", "U"),
        ("Jan van Ost", "Ost", "Jan"),
        ("Ana Ruiz-Vega", "Ruiz", "Ana"),
        ("Ada M Quill", "Quill", "M A"),
        ("Wen Shu", "Wen", "Shu"),
    ],
)
def test_a_variant_of_the_name_counts_on_good_evidence(name, surname, forename):
    own = parse_name(name)
    papers = [paper(1, own.forenames, "blood", surname=own.surname), paper(2, forename, "blood", surname=surname)]
    assert credited(attribute(papers, name=name)) == [1, 2]


def test_a_former_surname_and_a_single_name():
    papers = [*BLOOD, paper(5, "Jane", "blood", surname="Maiden"), paper(6, "", "birds", surname="Wiryo")]
    assert credited(attribute(papers, name=(Name("Smith", "Jane"), Name("Maiden", "Jane")))) == [*OURS, 5]
    assert credited(attribute(papers, known=(), name="Wiryo,")) == [6]


def test_of_two_authors_with_the_name_the_one_with_the_forename_is_taken():
    both = BLOOD[1]._replace(authors=(person(1, "Smith", "John"), person(2, "Smith", "Jane")))
    assert attribute([BLOOD[0], both]).hits[2].position == 2


@pytest.mark.parametrize(
    ("evidence", "problem"),
    [
        ({"name": "Jane Doe"}, r"PMID 1, but Jane Doe is not among its authors \(it has Jane Smith, T Orvane"),
        ({"name": "John Smith"}, r"John Smith is not among its authors \(it has Jane Smith\)"),
    ],
)
def test_a_wrong_known_paper_fails_with_the_reason(evidence, problem):
    with pytest.raises(InputError, match=problem):
        attribute(BLOOD, **evidence)


def test_a_name_alone_takes_the_one_career_that_fits():
    result = attribute([*BLOOD, *career(11, "John", "rocks")], known=())
    assert (credited(result), result.choices) == (OURS, ())


def test_including_a_paper_adds_to_a_presumed_career_unless_that_is_rejected():
    def after(*decisions):
        return credited(attribute([*BLOOD, *ROCKS], known=(), decisions=decisions))

    assert after((11, True)) == [*OURS, 11, 12, 13, 14]
    assert after((11, True), (2, False)) == [1, 3, 4, 11, 12, 13, 14]
    assert after((11, True), (1, False), (2, False), (3, False)) == [11, 12, 13, 14]
    assert after((1, True), (2, False)) == [1, 3, 4]


def test_several_careers_that_fit_count_nothing_until_one_is_chosen():
    papers = [*BLOOD, *career(11, "Jane", "rocks", 1990, size=6)]
    result = attribute(papers, known=())
    assert credited(result) == []
    assert [pmid > 10 for pmid in result.questions()] == [True, False]
    assert credited(attribute(papers, known=(), decisions=[(result.choices[1], True)])) == OURS
    assert credited(attribute(papers, known=(), decisions=[(result.choices[0], False)])) == OURS


@pytest.mark.parametrize("papers", [[], career(1, "John", "rocks"), career(1, "Jane", "rocks", surname="Doe")])
def test_no_career_fits(papers):
    result = attribute(papers, known=())
    assert (credited(result), result.choices, result.questions(), result.count_range(result.hits)) == (
        [],
        (),
        [],
        (0, 0),
    )


def test_the_review_asks_once_about_each_group_the_larger_first():
    papers = [
        *BLOOD,
        *career(11, "Jane", "rocks", size=2, address=""),
        *career(21, "Jane", "birds", size=8, address=""),
    ]
    result = attribute(papers)
    assert [pmid // 10 for pmid in result.questions()[:2]] == [2, 1]
    low, high = result.count_range(result.hits)
    assert low <= len(credited(result)) <= high
    assert high - low >= 4
    assert result.count_range([1]) == (1, 1)
