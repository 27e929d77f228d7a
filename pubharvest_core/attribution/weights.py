"""The fitted weights. Written by `python -m training.attribution --write`."""

VERSION = "3e59cf40"

# Log odds that two mentions are one person, for the features in `Block.features`.
LINK = {
    "constant": 0.57,
    "listed_surname": -1.93,
    "common_surname": -2.27,
    "first_same": 3.16,
    "first_same_and_common": -3.53,
    "first_same_and_common_surname": 1.48,
    "first_variant_and_common_surname": -3.27,
    "first_near": -1.06,
    "first_different": -4.63,
    "one_spelled_out": -0.69,
    "middle_same": 2.58,
    "middle_same_and_common_surname": -2.19,
    "middle_one_sided": -0.49,
    "middle_different": -3.18,
    "coauthor_shared": 2.42,
    "coauthor_similarity": 2.18,
    "place_shared": 1.78,
    "place_similarity": 3.39,
    "place_compared": -1.92,
    "email_shared": 4.81,
    "grant_shared": 1.8,
    "reference_shared": 0.81,
    "topic_shared": 1.32,
    "topic_similarity": 5.36,
    "common_coauthors": -2.91,
    "own_place_compared": -2.07,
    "own_place_similarity": 2.5,
    "own_place_compared_and_first_same": 0.89,
    "place_compared_years_apart": 0.42,
    "years_apart": -0.3,
    "decades_over_two_apart": -0.48,
    "sole_author": 0.83,
    "cites": 0.33,
}

# Log odds that a hit is the person's, for the features in `Inquiry.features`.
HIT = {
    "is_rival": -2.66,
    "link_to_anchor": 0.4,
    "groups_mean_link_to_likely_hits": 0.34,
    "in_anchors_group": 1.14,
    "groups_link_to_anchors_group": 0.6,
    "years_as_a_separate_career": -2.19,
    "rivals_chain_is_stronger": -1.53,
    "chain_from_excluded": -0.46,
    "link_to_excluded_is_stronger": -0.36,
    "link_to_excluded": -0.32,
}
