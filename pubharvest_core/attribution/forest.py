"""The forest of a name's groups, and how evidence about some groups spreads over it.

Each link holds or not, with its own odds, and the person is whatever the links that hold connect. Evidence for or
against a group is passed up to the roots and down again, which in a tree gives exact probabilities.
"""

from typing import NamedTuple

import numpy as np

from pubharvest_core.attribution.careers import roots
from pubharvest_core.attribution.papers import Numbers

# The log odds that a group is the person's though no link leads to it. Only evidence that is stronger starts a career.
UNLINKED = -14.0
_DRAWS = 400
# The model's mistakes on one name go together, so each draw moves all log odds by one amount, of this deviation.
_SHARED_ERROR = 1.0


def probability(odds: Numbers) -> Numbers:
    result: Numbers = 1 / (1 + np.exp(-np.maximum(odds, -50)))
    return result


class Forest(NamedTuple):
    """A row for each group. A root is its own parent."""

    parent: Numbers
    odds: Numbers

    def connected(self, is_held: Numbers) -> Numbers:
        """Each group's highest ancestor by way of the links that are held."""
        return roots(np.where(is_held, self.parent, np.arange(len(self.parent))))

    def levels(self) -> list[Numbers]:
        """The roots, then their children, and so on."""
        is_root = self.parent == np.arange(len(self.parent))
        found, is_last = [np.flatnonzero(is_root)], is_root
        while (is_last := is_last[self.parent] & ~is_root).any():
            found.append(np.flatnonzero(is_last))
        return found

    def totals(self, amounts: Numbers) -> Numbers:
        """Each group's amount with those of all below it."""
        totals = amounts.astype(float)
        for level in self.levels()[:0:-1]:
            np.add.at(totals, self.parent[level], totals[level])
        return totals


class Belief(NamedTuple):
    """Each group's probability of being the person's, and its log odds if its parent is and if its parent is not."""

    forest: Forest
    chance: Numbers
    with_parent: Numbers
    without_parent: Numbers
    trust: float = 1.0  # the probability of a presumption on which all the rest depends

    def draws(self, amounts: Numbers) -> Numbers:
        """Sums of the amounts over the person's groups, in many worlds that are drawn by the probabilities."""
        is_open = self.forest.totals(self.chance * (amounts > 0) > 0.001) > 0
        place, chooser = np.cumsum(is_open) - 1, np.random.default_rng(0)
        shift = _SHARED_ERROR * chooser.standard_normal(_DRAWS)
        is_theirs = np.zeros((is_open.sum(), _DRAWS), bool)
        for level in (level[is_open[level]] for level in self.forest.levels()):
            has_parent = is_theirs[place[self.forest.parent[level]]]
            odds = np.where(has_parent, self.with_parent[level, None], self.without_parent[level, None])
            is_theirs[place[level]] = chooser.random(odds.shape) < probability(odds + shift)
        sums: Numbers = (amounts[is_open, None] * is_theirs).sum(0) * (np.arange(_DRAWS) < self.trust * _DRAWS)
        return sums


def believe(forest: Forest, evidence: Numbers) -> Belief:
    """`evidence` has the log of the factor by which each group's odds are changed."""
    levels, below = forest.levels(), evidence.astype(float)
    held, broken = -np.logaddexp(0, -forest.odds), -np.logaddexp(0, forest.odds)
    broken[levels[0]] = 0
    for level in levels[:0:-1]:
        if_theirs = np.logaddexp(held[level] + below[level], broken[level])
        if_not = np.logaddexp(broken[level] + UNLINKED + below[level], 0)
        np.add.at(below, forest.parent[level], if_theirs - if_not)
    with_parent, without_parent = forest.odds + below, broken + UNLINKED + below
    chance = probability(without_parent)
    for level in levels[1:]:
        parents = chance[forest.parent[level]]
        chance[level] = parents * probability(with_parent[level]) + (1 - parents) * chance[level]
    return Belief(forest, chance, with_parent, without_parent)
