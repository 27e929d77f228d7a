"""Finding a name's careers from its candidates alone, with no look at who is asked for.

In the first rounds, groups that are almost surely one person's are joined for good. In the later ones, each group is
linked to the likeliest larger one, and the link keeps its odds. The groups that likely links connect are a career, and
are judged as one in the next round. The outcome is a forest, in which each group has at most one parent.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pubharvest_core.attribution.features import (
    Features,
    circumstances,
    comparisons,
    forename_agreement,
    may_have_moved,
    weighted_sum,
)
from pubharvest_core.attribution.groups import Lookup, Names, best_few, likely_pairs, lone_groups, pooled
from pubharvest_core.attribution.mentions import Mentions
from pubharvest_core.attribution.papers import Numbers, Trait
from pubharvest_core.attribution.weights import VERSION, WEIGHTS
from pubharvest_core.names.forenames import First, Forename, compare

Weights = Mapping[str, float]


class Model(NamedTuple):
    """The weights for pairs of single papers, and for pairs of groups."""

    version: str
    papers: Weights
    groups: Weights


MODEL = Model(VERSION, *(dict(zip(WEIGHTS, column, strict=True)) for column in zip(*WEIGHTS.values(), strict=True)))
# The labelled records have no ORCID iDs, and too few of the rest, so these log odds are set, not fitted.
SET_WEIGHTS = {
    "same_orcid": 12.0,
    "other_orcid": -3.0,
    "other_suffix": -4.0,
    "on_one_paper": -25.0,
    "guessed_form": -1.5,
    "crowd": -1.0,
}


class Round(NamedTuple):
    """`weights` names a field of `Model`. A pair is taken if its log odds reach `least`, and its terms alone
    give `least_by_terms` of them. So a rare name can link two groups, but cannot join them for good."""

    weights: str
    least: float
    least_by_terms: float = -np.inf


FIRM_ROUNDS = [Round("papers", 4, 8), Round("groups", 4, 8), Round("groups", 4, 8)]
LOOSE_ROUNDS = [Round("groups", least) for least in (4, 2, 0, -6)]
# Several papers that share little with a career are never surely part of it, however rare the name. So their link's log
# odds exceed what the terms give by at most this much. If they share nothing, one exclusion is enough to break it.
_SEVERAL, _MOST_BY_NAME, _MOST_BY_NAME_ALONE = 3, 2.0, 0.5
# However little else two careers share, the user is asked about them if they look like one person who moved.
_LEAST_FOR_A_MOVE = -2.0
_PAIRS_AT_ONCE = 8_000

# Is shown each round's features, with each mention's group and the pairs of groups. Training learns from these.
Observer = Callable[[str, Features, Numbers, Numbers, Numbers], None]


class Careers(NamedTuple):
    """`candidates` has the columns of `CANDIDATE`, and three more. `group` is the first row of the candidate's group.
    `parent` is the group that this one is linked to, or -1, and `odds` are the log odds of that link."""

    candidates: pa.Table
    others: int


def find_careers(blocks: Sequence[Mentions], model: Model = MODEL, observe: Observer | None = None) -> list[Careers]:
    sizes = [len(block.candidates) for block in blocks]
    group, parent, odds = _forest(blocks, model, observe) if sum(sizes) else (np.zeros(0, np.int64),) * 3
    found, start = [], 0
    for block, size in zip(blocks, sizes, strict=True):
        own = group[start : start + size]
        table = block.candidates.append_column("group", pa.array(own - start, pa.int32()))
        table = table.append_column("parent", pa.array((parent[own] - start).clip(-1), pa.int32()))
        found.append(Careers(table.append_column("odds", pa.array(odds[own], pa.float32())), block.others))
        start += size
    return found


def _forest(blocks: Sequence[Mentions], model: Model, observe: Observer | None) -> tuple[Numbers, Numbers, Numbers]:
    """Each mention's group, named by its first mention; and by that name, each group's parent and its odds."""
    names, groups, holdings = lone_groups(blocks)
    member_of = np.arange(len(groups.size))
    is_twin = np.bincount(holdings.group[names.trait[holdings.term] == Trait.PAPER], minlength=len(member_of)) > 0

    def best_links(step: Round, is_either_way: bool) -> tuple[Numbers, Numbers, Numbers]:
        one, other = likely_pairs(names, groups, holdings)
        _, are_two = forename_agreement(names, groups, one, other)
        if is_either_way:
            are_two |= is_twin[one] | is_twin[other]
        one, other = one[~are_two], other[~are_two]
        (odds, support), weights = np.zeros((2, len(one))), {**getattr(model, step.weights), **SET_WEIGHTS}
        lookup = Lookup(names, groups, holdings)
        for start in range(0, len(one), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            before, terms = (
                circumstances(names, groups, one[part], other[part]),
                comparisons(names, groups, lookup, one[part], other[part]),
            )
            support[part] = by_terms = weighted_sum(terms, weights)
            odds[part] = np.where(by_terms >= step.least_by_terms, by_terms + weighted_sum(before, weights), -np.inf)
            if observe:
                observe(step.weights, before | terms, member_of, one[part], other[part])
        if step is LOOSE_ROUNDS[-1]:
            odds = np.where(may_have_moved(names, groups, lookup, one, other), odds.clip(_LEAST_FOR_A_MOVE), odds)
        good = np.flatnonzero(odds >= step.least)
        thousandths = np.rint(1000 * odds[good]).astype(np.int64)
        best = good[best_few(one[good], thousandths, 1)]
        if is_either_way:
            best = np.union1d(best, good[best_few(other[good], thousandths, 1)])
        by_name = (support + _MOST_BY_NAME_ALONE).clip(_MOST_BY_NAME_ALONE, _MOST_BY_NAME)
        most = np.where(groups.size[one] >= _SEVERAL, support.clip(0) + by_name, np.inf)
        return one[best], other[best], np.minimum(odds, most)[best]

    alone = [frozenset([number]) for number in range(len(names.forenames))]
    forenames = [alone[number] for number in groups.forename.tolist()]
    for step in FIRM_ROUNDS:
        new, forenames = _joined(names, forenames, *best_links(step, True))
        groups, holdings = pooled(names, groups, holdings, new)
        member_of, is_twin = new[member_of], np.bincount(new, is_twin) > 0

    _, head = np.unique(member_of, return_index=True)
    group, parent, link = head[member_of], np.full(len(member_of), -1), np.zeros(len(member_of))
    for step in LOOSE_ROUNDS:
        one, other, odds = best_links(step, False)
        parent[head[one]], link[head[one]] = head[other], odds
        if step is LOOSE_ROUNDS[-1]:
            break
        above = np.arange(len(head))
        above[one] = other
        kept, new = np.unique(roots(above), return_inverse=True)
        groups, holdings = pooled(names, groups, holdings, new)
        member_of, head = new[member_of], head[kept]
    return group, parent, link


def roots(above: Numbers) -> Numbers:
    """Where following `above` ends for each place. A root is above itself."""
    while ((higher := above[above]) != above).any():
        above = higher
    return above


def _differ(one: Forename, other: Forename) -> bool:
    """Jay may be Jerome, but that is for their whole groups to show."""
    agreement = compare(one, other)
    return agreement.conflicts or agreement.first not in (First.SAME, First.INITIAL)


def _joined(
    names: Names, forenames: list[frozenset[int]], one: Numbers, other: Numbers, odds: Numbers
) -> tuple[Numbers, list[frozenset[int]]]:
    """Each group's new number, and the new groups' forenames. The likeliest pairs are joined first, and none whose
    forenames conflict: else `J` would join Jane to John."""
    above, forenames = list(range(len(forenames))), list(forenames)

    def root(group: int) -> int:
        while above[group] != group:
            above[group] = group = above[above[group]]
        return group

    order = np.argsort(-odds, kind="stable")
    # `map` is lazy, so each pair's roots are found after the joins before it.
    for first, second in zip(map(root, one[order].tolist()), map(root, other[order].tolist()), strict=True):
        ours, theirs = forenames[first], forenames[second]
        if ours == theirs or not any(_differ(names.forenames[a], names.forenames[b]) for a in ours for b in theirs):
            above[max(first, second)] = min(first, second)
            forenames[first] = forenames[second] = ours | theirs
    kept, new = np.unique(roots(np.array(above)), return_inverse=True)
    return new, [forenames[group] for group in kept.tolist()]
