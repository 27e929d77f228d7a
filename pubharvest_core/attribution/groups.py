"""Groups of mentions with their terms pooled, and what a pair of groups has in common.

Many names are held side by side, since NumPy takes about as long for a hundred mentions as for one. No term belongs to
two names, so no name has any effect on another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.mentions import Mentions
from pubharvest_core.attribution.papers import VALUE_BITS, Numbers, Trait
from pubharvest_core.attribution.rarity import FORENAME, RAREST, SURNAME, commonness, rarity_of
from pubharvest_core.names.forenames import Forename, is_spelled_out

TRAITS = len(Trait)
_TERM_BITS = VALUE_BITS + 4
# A group is compared with this many of those that share most with it, and with this many of its name's largest.
_PARTNERS, _LARGEST = 3, 2
_TELLING = np.isin(np.arange(TRAITS), [Trait.COAUTHOR, Trait.EMAIL, Trait.GRANT, Trait.REFERENCE, Trait.ORCID])
_LESS_TELLING = np.isin(np.arange(TRAITS), [Trait.PLACE, Trait.TOPIC, Trait.JOURNAL])
_UNKNOWN_YEAR = 2000
_SLOTS_FOR_A_TERM = 4


class Names(NamedTuple):
    """What stays the same from round to round: a row for each name, for each forename and for each term."""

    others: Numbers
    surname_commonness: Numbers
    forenames: list[Forename]
    is_spelled_out: Numbers
    forename_commonness: Numbers
    trait: Numbers
    weight: Numbers  # the square of the rarity, so that one rare term outweighs several common ones


class Holdings(NamedTuple):
    """How many of a group's mentions have a term, by group and then by term. Only terms of several groups are kept."""

    group: Numbers
    term: Numbers
    papers: Numbers


class Groups(NamedTuple):
    """A row for each group. `forename` is the commonest that is spelled out, if any is."""

    name: Numbers
    size: Numbers
    forename: Numbers
    first_year: Numbers
    last_year: Numbers
    # The rest are sums over the group's mentions.
    spelled_out: Numbers
    guesses: Numbers
    own_addresses: Numbers
    coauthor_commonness: Numbers
    weights: Numbers  # of all terms, with a column for each trait
    squares: Numbers  # the same, with each term's weight times the square of its papers: the pooled length, squared
    holders: Numbers  # the mentions that have any term, likewise


class Shared(NamedTuple):
    """A row for each term that a pair has in common, with the papers that have it in the one group and in the other."""

    pair: Numbers
    term: Numbers
    ones: Numbers
    others: Numbers


def lone_groups(blocks: Sequence[Mentions]) -> tuple[Names, Groups, Holdings]:
    """Each mention as a group of its own, numbered through all the blocks."""
    candidates = pa.concat_tables([block.candidates for block in blocks]).combine_chunks()
    sizes = np.array([len(block.candidates) for block in blocks])
    size, name = len(candidates), np.repeat(np.arange(len(blocks)), sizes)
    mention = np.concatenate(
        [block.terms.row + start for block, start in zip(blocks, sizes.cumsum() - sizes, strict=True)]
    )
    written_terms = np.concatenate([block.terms.term for block in blocks])
    keys, mention = sorted_by(name[mention] << _TERM_BITS | written_terms, mention)
    is_new = np.diff(keys, prepend=-1) > 0
    keys, term = keys[is_new], is_new.cumsum() - 1
    values = keys & (1 << _TERM_BITS) - 1
    rarity = rarity_of(values) / RAREST
    mention, term = np.divmod(distinct(mention * len(keys) + term), len(keys))

    written = candidates["forename"].to_pylist()
    # In this order the fuller of two forenames that are equally common is chosen.
    texts = sorted(set(written), key=lambda text: (len(text), text))
    forename = pc.index_in(candidates["forename"], pa.array(texts, pa.string())).to_numpy()
    forenames = [tuple(text.split()) for text in texts]
    names = Names(
        np.array([block.others for block in blocks]),
        np.array([commonness(SURNAME, block.surname) for block in blocks]),
        forenames,
        np.array(list(map(is_spelled_out, forenames))),
        np.array([commonness(FORENAME, parts[0]) if parts else 0 for parts in forenames]),
        values >> VALUE_BITS,
        np.square(rarity),
    )

    def by_trait(amounts: Numbers | None) -> Numbers:
        return np.bincount(mention * TRAITS + names.trait[term], amounts, size * TRAITS).reshape(size, TRAITS)

    year = candidates["year"].to_numpy().astype(np.int64)
    year[year == 0] = _UNKNOWN_YEAR
    counts, weights = by_trait(None), by_trait(names.weight[term])
    groups = Groups(
        *(name, np.ones(size, np.int64), forename, year, year, names.is_spelled_out[forename]),
        candidates["is_guess"].to_numpy(),
        pc.list_value_length(candidates["address"]).to_numpy() > 0,
        by_trait(1 - rarity[term])[:, Trait.COAUTHOR] / np.maximum(counts[:, Trait.COAUTHOR], 1),
        weights,
        weights,
        counts > 0,
    )
    return names, groups, _of_several(Holdings(mention, term, np.ones(len(term), np.int64)))


def pooled(names: Names, groups: Groups, holdings: Holdings, new: Numbers) -> tuple[Groups, Holdings]:
    """`new` gives each group the number of the group that it becomes a part of."""
    order = np.argsort(new, kind="stable")
    starts = run_starts(new[order])

    def combined(operation: np.ufunc, values: Numbers) -> Numbers:
        return operation.reduceat(values[order] + 0, starts)

    keys, votes = summed(new * len(names.forenames) + groups.forename, groups.size)
    voter, forename = np.divmod(keys, len(names.forenames))
    chosen = np.lexsort((-forename, -votes, ~names.is_spelled_out[forename], voter))[run_starts(voter)]
    sums = [combined(np.add, column) for column in groups[Groups._fields.index("spelled_out") :]]
    years = combined(np.minimum, groups.first_year), combined(np.maximum, groups.last_year)
    joined = Groups(groups.name[order[starts]], combined(np.add, groups.size), forename[chosen], *years, *sums)
    keys, papers = summed(new[holdings.group] * len(names.trait) + holdings.term, holdings.papers)
    merged = Holdings(*np.divmod(keys, len(names.trait)), papers)

    def squares(of: Holdings, group: Numbers) -> Numbers:
        cell = group * TRAITS + names.trait[of.term]
        return np.bincount(cell, names.weight[of.term] * of.papers**2, len(starts) * TRAITS).reshape(-1, TRAITS)

    gain = squares(merged, merged.group) - squares(holdings, new[holdings.group])
    return joined._replace(squares=joined.squares + gain), _of_several(merged)


def _of_several(holdings: Holdings) -> Holdings:
    is_kept = np.bincount(holdings.term)[holdings.term] > 1
    return Holdings(*(column[is_kept] for column in holdings))


def likely_pairs(names: Names, groups: Groups, holdings: Holdings) -> tuple[Numbers, Numbers]:
    """The pairs of groups that are worth comparing, the smaller of each first. All pairs would be far too many."""
    count = len(groups.size)
    # The groups of each name from the largest down, and those of one size by forename and year.
    ranked = np.lexsort((groups.first_year, groups.forename, -groups.size, groups.name))
    rank = np.argsort(ranked)
    worth = names.weight * (_TELLING[names.trait] + _LESS_TELLING[names.trait] * (names.weight > 0.2) / 4)
    is_used = worth[holdings.term] > 0
    term, holder = sorted_by(holdings.term[is_used], rank[holdings.group[is_used]])
    # A term proposes to each of its holders the holder before it, and the largest.
    starts = run_starts(term)
    lengths = np.diff(starts, append=len(term))
    first, step = np.repeat(starts, lengths), np.arange(len(term))
    second, third = step[step > first], step[step > first + 1]
    at, partner = np.append(second, third), np.append(second - 1, first[third])
    amounts = np.ceil(1000 * worth[term] / np.sqrt(np.repeat(lengths, lengths))).astype(np.int64)
    keys, amounts = summed(holder[at] * count + holder[partner], amounts[at])
    chosen = [keys[best_few(end, amounts, _PARTNERS)] for end in np.divmod(keys, count)]

    step = np.arange(count)
    largest = groups.name[ranked].searchsorted(groups.name[ranked])
    for place in range(_LARGEST):
        chosen.append((step * count + largest + place)[step > largest + place])
    one, other = np.divmod(distinct(np.concatenate(chosen)), count)
    return ranked[one], ranked[other]


class Lookup:
    """Finds the terms that pairs of groups share."""

    def __init__(self, names: Names, groups: Groups, holdings: Holdings) -> None:
        self._holdings, self._terms = holdings, len(names.trait)
        counts = np.bincount(holdings.group, minlength=len(groups.size))
        self._starts = np.append(0, counts.cumsum())
        self._keys = np.append(holdings.group * self._terms + holdings.term, -1)
        # A hash table, which is far quicker than a search. Each group has its own stretch, in which a term's last bits
        # give its slot. A slot has the row of one of the holdings that fall on it.
        widths = 1 << np.frexp(_SLOTS_FOR_A_TERM * counts)[1].astype(np.int64)
        self._stretch, self._last_bits = widths.cumsum() - widths, widths - 1
        slot, rows = self._slots(holdings.term, slice(None), counts), np.arange(len(holdings.term))
        self._row = np.full(widths.sum(), -1, np.int32)
        self._row[slot] = rows
        self._has_several = np.zeros(len(self._keys), bool)
        self._has_several[self._row[slot[self._row[slot] != rows]]] = True

    def _slots(self, terms: Numbers, groups: Numbers | slice, lengths: Numbers) -> Numbers:
        slots = np.repeat(self._last_bits[groups], lengths)
        slots &= terms
        slots += np.repeat(self._stretch[groups], lengths)
        return slots

    def shared(self, one: Numbers, other: Numbers) -> Shared:
        """Each term of the one group is looked up among those of the other, so the one should be the smaller."""
        _, term, papers = self._holdings
        starts = self._starts[one]
        lengths = self._starts[one + 1] - starts
        own = np.repeat(starts - lengths.cumsum() + lengths, lengths)
        own += np.arange(len(own))
        theirs = self._row.take(self._slots(term.take(own), other, lengths))
        likely = np.flatnonzero(theirs >= 0)
        pair, own, theirs = (
            np.repeat(np.arange(len(one)), lengths)[likely],
            own[likely],
            theirs[likely].astype(np.int64),
        )
        sought = other[pair] * self._terms + term[own]
        unsure = np.flatnonzero(self._has_several[theirs])
        theirs[unsure] = self._keys[:-1].searchsorted(sought[unsure])
        found = np.flatnonzero(self._keys[theirs] == sought)
        return Shared(pair[found], term[own[found]], papers[own[found]], papers[theirs[found]])


def run_starts(ascending: Numbers) -> Numbers:
    """The places at which a new value begins."""
    return np.flatnonzero(np.append(ascending[:1] >= 0, ascending[1:] != ascending[:-1]))


def distinct(keys: Numbers) -> Numbers:
    keys = np.sort(keys)
    return keys[run_starts(keys)]


def sorted_by(keys: Numbers, values: Numbers) -> tuple[Numbers, Numbers]:
    """Both by key, and then by value. Neither is negative. NumPy sorts numbers far sooner than their places."""
    bits = int(values.max(initial=0)).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        order = np.lexsort((values, keys))
        return keys[order], values[order]
    both = np.sort(keys << bits | values)
    return both >> bits, both & (1 << bits) - 1


def summed(keys: Numbers, amounts: Numbers) -> tuple[Numbers, Numbers]:
    """The distinct keys, ascending, each with the sum of its amounts."""
    keys, amounts = sorted_by(keys, amounts)
    starts = run_starts(keys)
    return keys[starts], np.add.reduceat(amounts, starts)


def best_few(owners: Numbers, values: Numbers, most: int) -> Numbers:
    """The places of each owner's greatest values, which are whole numbers. Of equal values, the earlier is taken."""
    shortfall = values.max(initial=0) - values
    bits = int(shortfall.max(initial=0)).bit_length()
    keys, order = sorted_by(owners << bits | shortfall, np.arange(len(owners)))
    owners = keys >> bits
    return order.compress(owners != np.append(np.full(most, -1), owners)[: len(owners)])
