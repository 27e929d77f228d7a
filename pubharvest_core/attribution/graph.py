"""What the links say when taken together: chains from one mention to another, and groups."""

from collections.abc import Sequence

import numpy as np

from pubharvest_core.attribution.links import Block, Links, Numbers, best_few, reduced
from pubharvest_core.names.forenames import Forename, compare

# The log odds that stand for no link at all, and for a sure one.
UNLINKED, SURE = -8.0, 8.0
_NEGLIGIBLE = -2.0
_LONGEST_CHAIN = 200
_CHOICES = 3


def probability(odds: Numbers) -> Numbers:
    result: Numbers = 1 / (1 + np.exp(-np.maximum(odds, -30)))
    return result


def best_of(links: Links, is_source: Numbers) -> Numbers:
    """For each mention, its best link to any of the sources."""
    return _best_step(links, is_source, np.full(len(is_source), np.inf, np.float32))


def _best_step(links: Links, is_source: Numbers, limit: Numbers) -> Numbers:
    """As `best_of`, with no link counting for more than its source's `limit`."""
    best: Numbers
    if links.table is not None:
        best = np.minimum(links.table[is_source], limit[is_source, None]).max(0, initial=UNLINKED)
    else:
        best, is_used = np.full(len(is_source), UNLINKED, np.float32), is_source[links.source]
        np.maximum.at(best, links.to[is_used], np.minimum(links.odds[is_used], limit[links.source[is_used]]))
    return best


def chains(links: Links, is_start: Numbers, is_closed: Numbers) -> Numbers:
    """For each mention, the weakest link of the best chain from a start. No chain passes through a closed mention."""
    reach = np.where(is_start, np.float32(SURE), np.float32(UNLINKED))
    is_new = is_start
    for _ in range(_LONGEST_CHAIN):
        if not is_new.any():
            break
        longer = np.maximum(reach, _best_step(links, is_new, reach))
        reach, is_new = longer, (longer > reach) & ~is_closed
    return reach


def shares_group(group: Numbers, members: Numbers | list[int]) -> Numbers:
    """For each mention, whether its group has any of the members."""
    has_member = np.zeros(len(group), bool)
    has_member[group[members]] = True
    found: Numbers = has_member[group]
    return found


def group_means(group: Numbers, values: Numbers) -> Numbers:
    """For each mention, the mean value in its group."""
    means: Numbers = np.bincount(group, values)[group] / np.bincount(group)[group]
    return means


def groups_of(
    block: Block, links: Links, side: Numbers, thresholds: Sequence[float], start: Numbers | None = None
) -> list[Numbers]:
    """For each of the falling thresholds, each mention's group, named by its first member.

    In each round a group joins the one to which its members' best links have the highest mean probability, if that
    reaches the threshold. So one link can bring a paper into a group, but not a career. Groups stay apart if their
    forenames or ORCID iDs conflict, or if `side` has one for the person (1) and the other against (-1).
    """
    size, found = block.size, []
    group = np.arange(size) if start is None else start
    members = _Members(block, side, group)
    if links.table is not None and start is None:
        # The first round is the costliest, and in a square it can be read off.
        best = probability(links.table.max(1))
        suitors = np.argsort(-best, kind="stable")[: (best >= thresholds[0]).sum()]
        members.join(suitors.tolist(), links.table.argmax(1)[suitors].tolist())
        group = members.roots()
    is_useful = links.odds > _NEGLIGIBLE
    # From here on a link leads from a mention to a group, and only the best such link is kept.
    to, other, chance = links.to[is_useful], links.source[is_useful], probability(links.odds[is_useful])
    for threshold in thresholds:
        while True:
            is_outer = group[to] != group[other]
            keys, chance = reduced(np.maximum, (to * size + group[other])[is_outer], chance[is_outer])
            to, other = np.divmod(keys, size)
            if not members.join(*_offers(group, to, other, chance, threshold)):
                break
            group = members.roots()[group]
        found.append(group)
    return found


def _offers(group: Numbers, to: Numbers, other: Numbers, chance: Numbers, least: float) -> tuple[list[int], list[int]]:
    """Pairs of a group and one that it would join, the best first."""
    keys, total = reduced(np.add, group[to] * len(group) + other, chance)
    suitor, chosen = np.divmod(keys, len(group))
    mean = (total / np.bincount(group)[suitor]).round(4)
    offers = np.flatnonzero(mean >= least)
    # A group's next choices stand by in case its first is barred.
    offers = offers[best_few(suitor[offers], mean[offers], _CHOICES)]
    offers = offers[np.argsort(-mean[offers], kind="stable")]
    return suitor[offers].tolist(), chosen[offers].tolist()


class _Members:
    """A union-find structure that knows what each group must agree with."""

    def __init__(self, block: Block, side: Numbers, group: Numbers) -> None:
        self._parent = list(range(block.size))
        self._forenames: dict[int, set[Forename]] = {}
        self._orcid: dict[int, int] = {}
        self._side: dict[int, int] = {}
        for root, mention, orcid, lean in zip(
            group.tolist(), block.mentions, block.orcid.tolist(), side.tolist(), strict=True
        ):
            self._forenames.setdefault(root, set()).add(mention.forename)
            self._orcid[root] = self._orcid.get(root) or orcid
            self._side[root] = self._side.get(root) or lean

    def join(self, ones: list[int], others: list[int]) -> bool:
        """Each of `ones` takes the first offer that is not barred. Returns whether any groups were joined."""
        settled, has_joined = set(), False
        for suitor, chosen in zip(ones, others, strict=True):
            if suitor in settled:
                continue
            one, other = self._root(suitor), self._root(chosen)
            if one != other:
                one, other = min(one, other), max(one, other)
                if self._conflict(one, other):
                    continue
                self._parent[other], has_joined = one, True
                self._forenames[one] |= self._forenames[other]
                self._orcid[one] = self._orcid[one] or self._orcid[other]
                self._side[one] = self._side[one] or self._side[other]
            settled.add(suitor)
        return has_joined

    def roots(self) -> Numbers:
        roots = np.array(self._parent)
        while ((above := roots[roots]) != roots).any():
            roots = above
        return roots

    def _root(self, member: int) -> int:
        while (parent := self._parent[member]) != member:
            self._parent[member] = self._parent[parent]
            member = parent
        return member

    def _conflict(self, one: int, other: int) -> bool:
        if self._side[one] * self._side[other] < 0:
            return True
        if self._orcid[one] and self._orcid[other]:
            return self._orcid[one] != self._orcid[other]
        ours, theirs = self._forenames[one], self._forenames[other]
        return ours != theirs and any(compare(a, b).conflicts for a in ours for b in theirs - ours)
