"""How likely two mentions are to be one person, for the pairs of a block that are worth comparing."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pubharvest_core.attribution.evidence import Mention, Trait
from pubharvest_core.attribution.rarity import FORENAME, RAREST, Rarities
from pubharvest_core.names.forenames import First, Middle, compare, is_spelled_out

Numbers = NDArray[Any]
Features = dict[str, Numbers]

# Up to this many mentions, all pairs are compared.
ALL_PAIRS = 400
# In a larger block, a term joins each of its holders to the next few in time, and each keeps its best partners.
_WINDOW, _PARTNERS = 2, 8
_PAIRS_AT_ONCE = 10_000
# The labelled records have no ORCID iDs, so these log odds are set, not fitted. Some people hold two iDs.
_SAME_ORCID, _OTHER_ORCID, _OTHER_SUFFIX = 12.0, -6.0, -4.0
# `TOPIC` covers these, so they are compared only for an earlier model that weighs them.
_RETIRED = (Trait.WORD, Trait.SUBJECT, Trait.JOURNAL)
_WITH_SIMILARITY = (Trait.COAUTHOR, Trait.PLACE, Trait.WORD, Trait.SUBJECT, Trait.TOPIC)


class Links(NamedTuple):
    """Pairs of mentions, each in both directions and sorted by `to`, with the log odds that they are one person."""

    source: Numbers
    to: Numbers
    odds: Numbers
    table: Numbers | None = None  # the odds as a square, where all pairs were compared, with -inf on the diagonal


class _Terms:
    """Who holds which term of one trait, in order of holder. Only terms with several holders are kept."""

    def __init__(self, trait: Trait, sets: Sequence[frozenset[Any]], rarities: Rarities) -> None:
        self.size, counts = len(sets), np.fromiter(map(len, sets), np.int64, len(sets))
        # A term is numbered by where it first occurs. No result depends on that number.
        firsts: dict[Any, int] = {}
        term = np.fromiter(map(firsts.setdefault, chain.from_iterable(sets), count()), np.int64, counts.sum())
        holder = np.repeat(np.arange(self.size), counts)
        rarity = np.zeros(len(term), np.float32)
        rarity[np.fromiter(firsts.values(), np.int64)] = np.fromiter(rarities.of(trait, firsts), np.int8)
        # Squares, so that one rare term outweighs several common ones.
        self.totals = np.bincount(holder, np.square(rarity[term]), self.size).astype(np.float32) / RAREST**2
        self.mean_commonness = np.bincount(holder, RAREST - rarity[term], self.size) / RAREST / np.maximum(counts, 1)
        is_shared = np.bincount(term, minlength=len(term)) > 1
        kept = is_shared[term]
        self.holder, self.term, self.rarity = holder[kept], (np.cumsum(is_shared) - 1)[term[kept]], rarity[is_shared]
        self.weight = np.square(self.rarity)

    def shared(self, one: Numbers, other: Numbers) -> Numbers:
        """The weight of the terms that each pair shares, where the rarest term weighs 1."""
        if not len(self.weight) or not len(one):
            return np.zeros(len(one), np.float32)
        if self.size <= ALL_PAIRS:
            holds = np.zeros((self.size, len(self.weight)), np.float32)
            holds[self.holder, self.term] = self.rarity[self.term]
            total: Numbers = (holds @ holds.T).take(one * self.size + other) / np.float32(RAREST**2)
            return total
        # Each term of `other` is sought among those of `one`, which spans few mentions when the pairs are sorted.
        starts = self._starts
        span = slice(starts[one.min()], starts[one.max() + 1])
        keys = np.append(np.sort(self.holder[span] * len(self.weight) + self.term[span]), -1)
        counts = starts[other + 1] - starts[other]
        pair = np.repeat(np.arange(len(one)), counts)
        term = self.term[(starts[other] - np.cumsum(counts) + counts)[pair] + np.arange(len(pair))]
        sought = one[pair] * len(self.weight) + term
        found = keys[np.searchsorted(keys[:-1], sought)] == sought
        return np.bincount(pair[found], self.weight[term[found]], len(one)).astype(np.float32) / np.float32(RAREST**2)

    @functools.cached_property
    def _starts(self) -> Numbers:
        return np.searchsorted(self.holder, np.arange(self.size + 1))

    def neighbours(self, rank: Numbers) -> Iterator[tuple[Numbers, Numbers, Numbers]]:
        """Pairs that share a term and are close in `rank`, with a weight that falls as the term has more holders."""
        order = np.argsort(self.term * self.size + rank[self.holder])
        holder, term = self.holder[order], self.term[order]
        worth = np.ceil(self.weight / np.sqrt(np.bincount(term, minlength=len(self.weight))))
        for step in range(1, _WINDOW + 1):
            same = term[step:] == term[:-step]
            yield holder[:-step][same], holder[step:][same], worth[term[step:][same]]


class Block:
    """The mentions of one name, in order of PMID, arranged for comparison."""

    def __init__(self, mentions: Sequence[Mention], surname_commonness: float, rarities: Rarities) -> None:
        self.mentions = mentions
        self.size = len(mentions)
        self.surname_commonness = surname_commonness
        self.forenames = sorted({mention.forename for mention in mentions})
        numbers = {forename: number for number, forename in enumerate(self.forenames)}
        self.forename = np.array([numbers[mention.forename] for mention in mentions])
        self.is_spelled_out = np.array([is_spelled_out(forename) for forename in self.forenames])[self.forename]
        self.forename_commonness = np.array(
            [rarities.commonness(FORENAME, forename[0]) if forename else 0 for forename in self.forenames], np.float32
        )[self.forename]
        self.year = np.array([mention.paper.year or np.nan for mention in mentions], np.float32)
        self.has_own_place = np.array([bool(mention.affiliation) for mention in mentions])
        self.is_alone = np.array([len(mention.paper.authors) == 1 for mention in mentions])
        self.orcid = _numbered([mention.author.orcid for mention in mentions])
        self.suffix = _numbered([mention.suffix for mention in mentions])
        self._rarities = rarities
        self._sets = dict(zip(Trait, zip(*(mention.terms for mention in mentions), strict=True), strict=True))
        self._indexed: dict[Trait, _Terms] = {}
        places = {mention.paper.pmid: place for place, mention in enumerate(mentions)}
        pmids = frozenset(places)
        citations = [
            min(place, places[cited]) * self.size + max(place, places[cited])
            for place, references in enumerate(self._sets[Trait.REFERENCE])
            for cited in references & pmids
        ]
        # The last is no pair, and ends a search that finds nothing.
        self._citations = np.array([*sorted(citations), -1])

    def _terms(self, trait: Trait) -> _Terms:
        if trait not in self._indexed:
            self._indexed[trait] = _Terms(trait, self._sets[trait], self._rarities)
        return self._indexed[trait]

    def links(self, weights: Mapping[str, float], anchors: Sequence[int] = ()) -> Links:
        """In a large block, each mention is compared with its likely partners and with some of `anchors`."""
        if self.size > ALL_PAIRS:
            one, other = self._likely_pairs(anchors)
            odds, to = self.odds(one, other, weights), np.concatenate([other, one])
            order = np.argsort(to, kind="stable")
            return Links(np.concatenate([one, other])[order], to[order], np.tile(odds, 2)[order])
        to, source = np.nonzero(is_pair := ~np.eye(self.size, dtype=bool))
        one, other = to[to < source], source[to < source]
        table = np.full((self.size, self.size), -np.inf, np.float32)
        table[one, other] = table[other, one] = self._odds(one, other, weights)
        return Links(source, to, table[is_pair], table)

    def odds(self, one: Numbers, other: Numbers, weights: Mapping[str, float]) -> Numbers:
        step = _PAIRS_AT_ONCE
        return np.concatenate(
            [self._odds(one[at : at + step], other[at : at + step], weights) for at in range(0, len(one), step)]
        )

    def _odds(self, one: Numbers, other: Numbers, weights: Mapping[str, float]) -> Numbers:
        revived = [trait for trait in _RETIRED if f"{trait}_shared" in weights]
        odds = weighted_sum(self.features(one, other, revived), weights)
        for values, same, different in ((self.orcid, _SAME_ORCID, _OTHER_ORCID), (self.suffix, 0, _OTHER_SUFFIX)):
            if values.any():
                a, b = values[one], values[other]
                odds += np.where((a > 0) & (b > 0), np.where(a == b, same, different), 0)
        return odds

    def features(self, one: Numbers, other: Numbers, revived: Sequence[Trait] = ()) -> Features:
        """What the link model weighs, with any `revived` traits. A trait that either mention lacks adds nothing."""
        features = self._name_features(one, other)
        for trait in Trait:
            if trait in _RETIRED and trait not in revived:
                continue
            terms = self._terms(trait)
            shared = terms.shared(one, other)
            features[f"{trait}_shared"] = np.log1p(shared)
            if trait in _WITH_SIMILARITY:
                size = np.sqrt(terms.totals[one] * terms.totals[other])
                cosine = shared / np.maximum(size, 0.01)
                # Most addresses share a country or `Department`, so there a slight likeness says little.
                features[f"{trait}_similarity"] = cosine if trait == Trait.PLACE else np.sqrt(cosine)
                if trait in (Trait.PLACE, Trait.SUBJECT):
                    features[f"{trait}_compared"] = size > 0
        gap = np.abs(self.year[one] - self.year[other])
        gap[np.isnan(gap)] = 5
        years_apart = np.log1p(gap)
        own_places = self.has_own_place[one] & self.has_own_place[other]
        # Where the co-authors have common surnames, the person is likely to have namesakes too.
        crowding = self._terms(Trait.COAUTHOR).mean_commonness.astype(np.float32)
        features |= {
            "common_coauthors": (crowding[one] + crowding[other]) / 2,
            "own_place_compared": own_places,
            "own_place_similarity": own_places * features["place_similarity"],
            "own_place_compared_and_first_same": own_places & features["first_same"],
            "place_compared_years_apart": features["place_compared"] * years_apart,
            "years_apart": years_apart,
            "decades_over_two_apart": np.maximum(gap - 20, 0) / 10,
            "sole_author": self.is_alone[one] | self.is_alone[other],
        }
        keys = self._keys(one, other)
        features["cites"] = self._citations[np.searchsorted(self._citations[:-1], keys)] == keys
        return features

    def _name_features(self, one: Numbers, other: Numbers) -> Features:
        forms = len(self.forenames)
        keys = self.forename[one] * forms + self.forename[other]
        if forms <= ALL_PAIRS:
            is_used = np.bincount(keys) > 0
            used, place = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]
        else:
            used, place = np.unique(keys, return_inverse=True)
        agreements = [compare(self.forenames[key // forms], self.forenames[key % forms]) for key in used.tolist()]
        first, middle = np.fromiter(chain.from_iterable(agreements), np.int64).reshape(-1, 2).T.take(place, axis=1)
        # The weights are measured from two agreeing initials with no middle names.
        same, common = first >= First.VARIANT, np.float32(self.surname_commonness)
        return {
            "constant": np.ones(len(one), np.float32),
            "listed_surname": np.full(len(one), common > 0),
            "common_surname": np.full(len(one), common),
            "first_same": same,
            "first_same_and_common": same * (self.forename_commonness[one] + self.forename_commonness[other]) / 2,
            "first_same_and_common_surname": same * common,
            "first_variant_and_common_surname": (first == First.VARIANT) * common,
            "first_near": (first == First.NEAR) | (first == First.REORDERED),
            "first_different": first == First.DIFFERENT,
            "one_spelled_out": (first == First.INITIAL) & (self.is_spelled_out[one] | self.is_spelled_out[other]),
            "middle_same": middle == Middle.SAME,
            "middle_same_and_common_surname": (middle == Middle.SAME) * common,
            "middle_one_sided": middle == Middle.ONE_SIDED,
            "middle_different": middle == Middle.DIFFERENT,
        }

    def _likely_pairs(self, anchors: Sequence[int]) -> tuple[Numbers, Numbers]:
        by_year = np.argsort(np.argsort(self.year, kind="stable"))
        by_name = np.argsort(np.argsort(self.forename * self.size + by_year))
        keys, worths = [], []
        # No weight governs this choice of pairs, so a new trait must stay out of it, or earlier models would change.
        for trait in (trait for trait in Trait if trait != Trait.TOPIC):
            # Namesakes share common words too, so those are matched among bearers of one forename.
            for rank in (by_name, by_year) if trait in (Trait.COAUTHOR, Trait.PLACE, Trait.EMAIL) else (by_name,):
                for one, other, worth in self._terms(trait).neighbours(rank):
                    keys.append(self._keys(one, other))
                    worths.append(worth.astype(np.float32))
        pairs, worth = reduced(np.add, np.concatenate(keys), np.concatenate(worths))
        del keys, worths
        chosen = [self._citations[:-1]]
        chosen += [pairs[best_few(end, worth, _PARTNERS)] for end in np.divmod(pairs, self.size)]
        for order in (np.argsort(by_name), np.lexsort((by_name, self.orcid))):
            chosen.append(self._keys(order[:-1], order[1:]))
        chosen += [self._keys(np.arange(self.size), np.full(self.size, anchor)) for anchor in spread(anchors)]
        one, other = np.divmod(np.unique(np.concatenate(chosen)), self.size)
        return one[one != other], other[one != other]

    def _keys(self, one: Numbers, other: Numbers) -> Numbers:
        keys: Numbers = np.minimum(one, other) * self.size + np.maximum(one, other)
        return keys


def weighted_sum(features: Features, weights: Mapping[str, float]) -> Numbers:
    """A feature that the model does not list weighs nothing.

    Rounded, so that the last bits of a processor's logarithm do not break a tie.
    """
    total = np.zeros(len(features["constant"]), np.float32)
    for name, values in features.items():
        if weight := weights.get(name):
            total += values * np.float32(weight)
    return total.round(3)


def reduced(operation: np.ufunc, keys: Numbers, values: Numbers) -> tuple[Numbers, Numbers]:
    """The distinct keys in order, each with its values combined."""
    if not len(keys):
        return keys, values
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
    return keys[firsts], operation.reduceat(values[order], firsts)


def best_few(owners: Numbers, values: Numbers, most: int) -> Numbers:
    """The places of each owner's greatest values. Of equal values, the earlier is taken."""
    order = np.lexsort((-values, owners))
    return order[np.arange(len(order)) - np.searchsorted(owners[order], owners[order]) < most]


def spread(places: Sequence[int], most: int = 12) -> Sequence[int]:
    """Some of the places, evenly spaced, to stand for all."""
    return places[:: -(-len(places) // most) or 1]


def _numbered(values: Sequence[str | None]) -> Numbers:
    """0 for a missing value."""
    numbers = {value: number for number, value in enumerate(dict.fromkeys(filter(None, values)), 1)}
    return np.array([numbers[value] if value else 0 for value in values])
