"""What speaks for and against two groups being one person. In each pair, `one` is the smaller group."""

from collections.abc import Mapping

import numpy as np

from pubharvest_core.attribution.groups import TRAITS, Groups, Lookup, Names
from pubharvest_core.attribution.papers import Numbers, Trait
from pubharvest_core.names.forenames import First, are_two_people, compare

Features = dict[str, Numbers]
_CROWD = 100
# Two rare co-authors weigh 2, and common ones much less.
_YEARS_OF_A_MOVE, _COAUTHORS_OF_A_MOVE, _FEWEST_BEFORE_A_MOVE = 3, 1.5, 3


def weighted_sum(features: Features, weights: Mapping[str, float]) -> Numbers:
    """Rounded, so that the last bits of a processor's logarithm do not break a tie."""
    return np.round(sum(values * weights.get(name, 0) for name, values in features.items()), 3)


def forename_agreement(names: Names, groups: Groups, one: Numbers, other: Numbers) -> tuple[Numbers, Numbers]:
    """How the first names agree, and whether the forenames are those of two people."""
    count = len(names.forenames)
    keys, place = np.unique(groups.forename[one] * count + groups.forename[other], return_inverse=True)
    pairs = [(names.forenames[key // count], names.forenames[key % count]) for key in keys.tolist()]
    first = np.array([compare(*pair).first for pair in pairs], np.int64)
    return first[place], np.array([are_two_people(*pair) for pair in pairs], bool)[place]


def circumstances(names: Names, groups: Groups, one: Numbers, other: Numbers) -> Features:
    """How likely the pair is before its papers are read: by the name, how crowded that is, and the sizes and years."""
    first, _ = forename_agreement(names, groups, one, other)
    name, is_same, is_named = groups.name[one], first >= First.VARIANT, groups.spelled_out > 0
    surname, size = names.surname_commonness[name], groups.size[one] + groups.size[other]

    def of_name(amounts: Numbers) -> Numbers:
        return np.bincount(groups.name, amounts)[name]

    def further_groups(is_counted: Numbers) -> Numbers:
        found: Numbers = np.log1p(of_name(is_counted) - is_counted[one] - is_counted[other])
        return found

    largest = np.zeros(len(names.others))
    np.maximum.at(largest, groups.name, groups.size)
    is_guess = groups.guesses == groups.size
    # Negative where the groups run side by side. Someone who moves leaves one group after the other.
    gap = _years_between(groups, one, other)
    # No labelled name has thousands of bearers. With that many, a pair's odds must fall as their number grows.
    rivals = np.where(is_same, of_name(is_named), of_name(np.ones(len(is_named))))
    return {
        "crowd": np.log1p(rivals / _CROWD),
        "constant": np.ones(len(one)),
        "two_papers": size == 2,
        "smaller_size": np.log(groups.size[one]),
        "larger_size": np.log(groups.size[other]),
        "listed_surname": surname > 0,
        "common_surname": surname,
        "common_coauthors": (groups.coauthor_commonness[one] + groups.coauthor_commonness[other]) / size,
        "same_forename": is_same,
        "same_common_forename": is_same * names.forename_commonness[groups.forename[other]],
        "variant_forename_common_surname": (first == First.VARIANT) * surname,
        "variant_forename": (first == First.VARIANT) * np.log1p(groups.size[one]),
        "near_forename": (first == First.NEAR) | (first == First.REORDERED),
        "guessed_form": is_guess[one] != is_guess[other],
        "initial_among_other_forenames": ~is_same * np.log1p(names.others[name] / (of_name(groups.spelled_out) + 1)),
        "initial_among_further_groups": ~is_same * further_groups(~is_named),
        "initial_among_other_forenames_by_size": ~is_same * np.log1p(names.others[name]) * np.log(groups.size[one]),
        "forename_among_further_groups": is_same * further_groups(is_named),
        "share_of_largest_group": largest[name] / of_name(groups.size) * (size > 2),
        "years_between": np.log1p(gap.clip(0)),
        "decades_over_one_between": (gap - 10).clip(0) / 10,
        "years_side_by_side": np.log1p((-gap).clip(0)),
    }


def comparisons(names: Names, groups: Groups, lookup: Lookup, one: Numbers, other: Numbers) -> Features:
    """What the groups' terms say. A trait that either group lacks adds nothing."""
    pair, term, ones, others = lookup.shared(one, other)
    cell, weight = pair * TRAITS + names.trait[term], names.weight[term]

    def total(amounts: Numbers) -> Numbers:
        """A row for each trait, with each pair's sum over the terms that it shares."""
        return np.bincount(cell, weight * amounts, len(one) * TRAITS).reshape(-1, TRAITS).T

    def length(sums: Numbers) -> Numbers:
        lengths: Numbers = np.sqrt(sums[one] * sums[other]).T.clip(0.01)
        return lengths

    small, large = np.log(groups.size[one]), np.log(groups.size[other])
    # How much an average paper of the smaller group shares with the larger.
    shared = np.log1p(total(ones) / groups.size[one])
    # Two cosines. In the first the terms that both groups use often count most, and in the second all that they share.
    likeness = total(ones * others) / length(groups.squares)
    overlap = total(np.sqrt(ones * others)) / length(groups.weights)
    has_one, has_other = groups.holders[one].T, groups.holders[other].T
    is_compared = (has_one > 0) & (has_other > 0)
    differs = is_compared * (1 - np.sqrt(overlap.clip(max=1)))
    own_places = (groups.own_addresses[one] > 0) & (groups.own_addresses[other] > 0)
    middles = has_one[Trait.MIDDLE] / groups.size[one], has_other[Trait.MIDDLE] / groups.size[other]
    return {
        "coauthors_compared": is_compared[Trait.COAUTHOR],
        "coauthors_shared": shared[Trait.COAUTHOR],
        "coauthor_likeness": np.sqrt(likeness[Trait.COAUTHOR]),
        "places_compared": is_compared[Trait.PLACE],
        "places_compared_by_size": np.log(has_one[Trait.PLACE].clip(1)) * is_compared[Trait.PLACE],
        "places_compared_by_years": np.log1p(_years_between(groups, one, other).clip(0)) * is_compared[Trait.PLACE],
        "places_shared": shared[Trait.PLACE],
        "place_likeness": likeness[Trait.PLACE],
        "own_places_compared": own_places,
        "own_place_overlap_two_papers": own_places * overlap[Trait.PLACE] * (large == 0),
        "own_places_compared_two_papers": own_places * (large == 0),
        "topic_overlap_two_papers": np.sqrt(overlap[Trait.TOPIC]) * (large == 0),
        "coauthors_shared_two_papers": shared[Trait.COAUTHOR] * (large == 0),
        "own_place_overlap": own_places * overlap[Trait.PLACE],
        "other_country": differs[Trait.COUNTRY],
        "email_likeness": np.sqrt(likeness[Trait.EMAIL]),
        "other_email": differs[Trait.EMAIL],
        "topics_shared": shared[Trait.TOPIC],
        "topic_overlap": np.sqrt(overlap[Trait.TOPIC]),
        "topic_likeness_by_smaller_size": np.sqrt(likeness[Trait.TOPIC]) * small,
        "topic_likeness_by_larger_size": np.sqrt(likeness[Trait.TOPIC]) * large,
        "journals_shared": shared[Trait.JOURNAL],
        "grants_shared": shared[Trait.GRANT],
        "references_shared": shared[Trait.REFERENCE],
        "same_orcid": overlap[Trait.ORCID],
        "other_orcid": differs[Trait.ORCID],
        "other_suffix": differs[Trait.SUFFIX],
        "on_one_paper": np.sqrt(shared[Trait.PAPER]),
        "same_middle": overlap[Trait.MIDDLE],
        "same_middle_common_surname": overlap[Trait.MIDDLE] * names.surname_commonness[groups.name[one]],
        "other_middle": differs[Trait.MIDDLE],
        "middle_only_in_smaller": (middles[1] == 0) * middles[0] * np.log1p(groups.size[other]),
        "middle_only_in_larger": (middles[0] == 0) * middles[1] * np.log1p(groups.size[one]),
        "middle_lopsided": abs(middles[0] - middles[1]) * small,
    }


def may_have_moved(names: Names, groups: Groups, lookup: Lookup, one: Numbers, other: Numbers) -> Numbers:
    """Whether one group begins about as the other ends, and they have several rare co-authors in common.

    `comparisons` are shares of whole groups, in which the few papers from the time of a move count for little.
    """
    is_next = abs(_years_between(groups, one, other)) <= _YEARS_OF_A_MOVE
    is_next &= groups.size[one] >= _FEWEST_BEFORE_A_MOVE
    pair, term, *_ = lookup.shared(one[is_next], other[is_next])
    coauthors = np.bincount(pair, names.weight[term] * (names.trait[term] == Trait.COAUTHOR), is_next.sum())
    is_next[is_next] = coauthors >= _COAUTHORS_OF_A_MOVE
    return is_next


def _years_between(groups: Groups, one: Numbers, other: Numbers) -> Numbers:
    start = np.maximum(groups.first_year[one], groups.first_year[other])
    gap: Numbers = start - np.minimum(groups.last_year[one], groups.last_year[other])
    return gap
