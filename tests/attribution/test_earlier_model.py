"""A study keeps the model that it began with, so the code must go on giving that model's probabilities."""

import pytest
from pubharvest_core.attribution.evidence import paper_of
from pubharvest_core.attribution.model import Model
from pubharvest_core.attribution.results import Attribution

from benchmarks.attribution import PROFILE, invented_block
from pubharvest_core.attribution import links
from pubharvest_core.attribution.rarity import Rarities
from pubharvest_core.inputs.model import Decision

# The weights of model 33249966, which release 1.1 shipped. The expected values below are that release's.
# fmt: off
LINK = {
    "constant": 0.53, "common_surname": -6.45, "first_same": 2.75, "first_same_and_common": -3.66,
    "first_same_and_common_surname": 2.48, "first_variant_and_common_surname": -3.3, "first_near": -1.25,
    "first_different": -4.62, "one_spelled_out": -0.76, "middle_same": 2.37, "middle_same_and_common_surname": -1.66,
    "middle_one_sided": -0.48, "middle_different": -3.33, "coauthor_shared": 3.02, "coauthor_similarity": 1.95,
    "place_shared": 2.12, "place_similarity": 3.29, "place_compared": -1.98, "email_shared": 5.6, "word_shared": 0.28,
    "word_similarity": 3.12, "subject_shared": 1.28, "subject_similarity": 2.25, "subject_compared": -0.27,
    "journal_shared": 2.2, "grant_shared": 1.83, "reference_shared": 1.09, "own_place_compared": -2.25,
    "own_place_similarity": 2.87, "own_place_compared_and_first_same": 1.15, "place_compared_years_apart": 0.44,
    "years_apart": -0.21, "decades_over_two_apart": -0.54, "sole_author": 1.04, "cites": 0.7,
}
HIT = {
    "constant": 0.21, "is_rival": -3.36, "link_to_anchor": 0.43, "chain_from_anchor": 0.09,
    "mean_link_to_likely_hits": 0.29, "in_anchors_group": 0.52, "groups_link_to_anchors_group": 0.72,
    "rivals_chain_is_stronger": -1.71, "in_excluded_group": -0.21, "chain_from_excluded": -0.77,
    "link_to_excluded_is_stronger": -0.43,
}
# fmt: on
EARLIER = Model("33249966", LINK, HIT, Rarities("surname\t6\twang\nforename\t8\tyaba\nplace\t1\tdepartment|of|china"))


def blurred_block():
    """Careers with few co-authors and forenames and one pool of references, so that many hits are in doubt."""
    for paper in map(paper_of, invented_block(60, 6)):
        own = next(author for author in paper.authors if author.last_name == "Wang")
        forename = own.fore_name if paper.pmid % 7 == 0 else "Y"
        other = paper.authors[0 if own.position > 1 else 1]
        yield paper._replace(
            authors=(own._replace(position=1, fore_name=forename), other._replace(position=2)),
            affiliations=paper.affiliations[: paper.pmid % 3 // 2],
            cited_pmids=[pmid % 400 for pmid in paper.cited_pmids],
            journal=paper.journal[0],
        )


def thousandths(decisions):
    result = Attribution(PROFILE, blurred_block(), [Decision("P", *row) for row in decisions], EARLIER)
    chances = [round(hit.probability * 1000) for hit in result.hits.values()]
    return chances[:12], sum(chances)


@pytest.mark.parametrize(
    ("all_pairs", "decisions", "expected"),
    [
        (400, [], ([1000, 816, 895, 643, 651, 780, 117, 507, 677, 362, 884, 1], 34365)),
        (400, [(4, False), (9, True)], ([1000, 815, 895, 0, 652, 780, 133, 716, 1000, 302, 884, 1], 30901)),
        (20, [], ([1000, 845, 903, 631, 675, 782, 124, 512, 640, 366, 882, 2], 34529)),
        (20, [(4, False), (9, True)], ([1000, 807, 901, 0, 619, 775, 194, 639, 1000, 345, 919, 2], 33623)),
    ],
)
def test_an_earlier_model_gives_the_probabilities_that_it_gave(all_pairs, decisions, expected, monkeypatch):
    monkeypatch.setattr(links, "ALL_PAIRS", all_pairs)
    assert thousandths(decisions) == expected
