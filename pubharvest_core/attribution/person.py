"""Which of a name's careers are the person's: each hit's probability, the questions to ask, and a range."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from pubharvest_core.attribution.careers import Careers
from pubharvest_core.attribution.forest import Belief, Forest, believe
from pubharvest_core.attribution.grounds import BOUNDS, VOUCHING, Ground, Signs, signs_of
from pubharvest_core.attribution.groups import best_few
from pubharvest_core.attribution.mentions import author_name
from pubharvest_core.attribution.papers import Numbers
from pubharvest_core.inputs.model import Decision, Profile
from pubharvest_core.names.forenames import First, is_spelled_out
from pubharvest_core.names.reading import AuthorName

# A hit counts from this probability on, unless the user sets another.
THRESHOLD = 0.5
# A hit is doubtful if its verdict is wrong with this probability or more.
DOUBT = 0.05
# A hit below this probability is only counted among the namesakes'.
LEAST_LISTED = 0.01
# The log odds that the roster's evidence adds to a group. The labelled rosters have none of it, so they are set.
_VOUCHED, _AT_AFFILIATION, _OTHER_ORCID, _OTHER_NAME, _NEAR_NAME, _EXCLUDED = 60.0, 3.0, -2.0, -3.0, -1.5, -8.0
# How often users exclude a paper that is the person's own: by a slip, or because they do not want it counted.
_OWN_EXCLUDED = 0.5
# People on a roster have careers, so a known paper that stands nearly alone is likelier part of a larger one.
_PULL, _MOST_PULL = 0.5, 30
# Without a sure paper, the largest career is presumed if it has this share of the papers that fit.
_DOMINANT = 0.8
# The presumption is this much weaker if nothing but the name speaks for it, where the roster has more.
_UNCONFIRMED = 0.75
MOST_CHOICES = 20
# Of the papers that seem sure, up to this share may be wrong either way.
_SLIPS = 0.02
_CLOSE_LINK = 2.0


class Hit(NamedTuple):
    """A hit with an author who may be the person. `group` is the lowest PMID of those that are shown with it."""

    pmid: int
    position: int
    author: AuthorName
    probability: float
    group: int
    ground: Ground = Ground.NONE

    @property
    def is_credited(self) -> bool:
        return self.probability >= THRESHOLD

    @property
    def is_doubtful(self) -> bool:
        return DOUBT <= self.probability <= 1 - DOUBT


class Attribution(NamedTuple):
    """One person's result.

    `hits` has those that count, are in doubt or were decided, and `unlisted` is the number of the other namesakes'.
    If there are `choices`, each a paper of a career that fits, nothing counts until a decision includes a paper.
    """

    hits: dict[int, Hit]
    unlisted: int
    choices: tuple[int, ...]
    belief: Belief
    # The group in `belief` with which each hit stands or falls. A hit that has none is settled by itself.
    groups: Mapping[int, int]

    def questions(self) -> list[int]:
        """The PMIDs to review: first one of each group, by the doubt that its answer settles, and then the rest."""
        if self.choices:
            return list(self.choices)
        asked = [hit for hit in self.hits.values() if LEAST_LISTED <= hit.probability <= 1 - LEAST_LISTED]
        members: dict[int, list[Hit]] = {}
        for hit in asked:
            members.setdefault(hit.group, []).append(hit)
        ranked = sorted(members.values(), key=lambda hits: -round(sum(map(_doubt, hits)), 3))
        # An answer about the group's largest part carries furthest.
        sizes = np.bincount(list(self.groups.values()))
        firsts = [
            max(hits, key=lambda hit: sizes[self.groups[hit.pmid]] if hit.pmid in self.groups else 0) for hits in ranked
        ]
        rest = (hit for hits in ranked for hit in hits if hit.is_doubtful)
        return list(dict.fromkeys(hit.pmid for hit in (*firsts, *rest)))

    def count_range(self, eligible: Collection[int]) -> tuple[int, int]:
        """A range that holds the true count about nineteen times in twenty, and always the credited count.

        `eligible` are the hits that count if they are the person's, given their language and type.
        """
        hits = [hit for hit in self.hits.values() if hit.pmid in eligible]
        count = sum(hit.is_credited for hit in hits)
        alone = [hit.probability for hit in hits if hit.pmid not in self.groups]
        amounts = np.bincount(
            [self.groups[hit.pmid] for hit in hits if hit.pmid in self.groups], None, len(self.belief.chance)
        )
        low, high = np.quantile(self.belief.draws(amounts), [0.025, 0.975], method="nearest")
        slips = round(_SLIPS * sum(0.5 <= hit.probability < 1 for hit in hits))
        low += sum(chance > 1 - DOUBT for chance in alone) - slips
        high += sum(chance >= DOUBT for chance in alone) + slips
        return int(max(min(low, count), sum(hit.probability == 1 for hit in hits))), int(max(high, count))


def _doubt(hit: Hit) -> float:
    return min(hit.probability, 1 - hit.probability)


def attribute(
    profile: Profile,
    careers: Careers,
    known: Collection[int] = (),
    decisions: Iterable[Decision] = (),
    *,
    takes_largest: bool = False,
    least: float = LEAST_LISTED,
) -> Attribution:
    """`known` are the PMIDs of the known papers. With `takes_largest`, the user is never asked to choose a career."""
    candidates = careers.candidates
    pmid, head, parent, odds = (candidates[name].to_numpy() for name in ("pmid", "group", "parent", "odds"))
    heads, group = np.unique(head, return_inverse=True)
    forest = Forest(heads.searchsorted(np.where(parent < 0, head, parent)[heads]), odds[heads].astype(float))
    signs = signs_of(profile, candidates, known, decisions)
    belief, choices = _belief(profile, forest, group, signs, takes_largest)

    lowest, highest = np.array([BOUNDS[ground] for ground in Ground])[signs.ground].T
    chance = belief.chance[group].clip(lowest, highest).round(3)
    is_free = (lowest < 1) & (highest > 1 - LEAST_LISTED) & (lowest != BOUNDS[Ground.ORCID_ALONE][0])
    # The doubtful groups are shown apart from the sure ones, so that each can be settled by itself.
    is_sure = belief.chance > 1 - DOUBT
    is_close = (forest.odds >= (0 if len(choices) else _CLOSE_LINK)) & ~is_sure[forest.parent]
    shown = np.where(chance > 1 - DOUBT, -1, forest.connected(is_close)[group] * 2 + (chance >= 0.5))
    # Of two authors on a paper, the likelier.
    likelihood = lowest + belief.chance[group].clip(max=np.where(is_free, 1, highest))
    rows = best_few(pmid, np.rint(10_000 * likelihood).astype(np.int64), 1)
    unlisted = careers.others + len(rows)
    rows = rows[(chance[rows] >= least) | (signs.ground[rows] == Ground.EXCLUDED)]

    hits = {}
    firsts: dict[int, int] = {}
    names = (candidates[name].take(rows).to_pylist() for name in ("position", "name", "orcid"))
    values = (column[rows].tolist() for column in (pmid, chance, shown, signs.ground))
    for position, name, orcid, number, own_chance, key, ground in zip(*names, *values, strict=True):
        first = firsts.setdefault(key, number)
        hits[number] = Hit(number, position, author_name(name, orcid), own_chance, first, Ground(ground))
    groups = dict(zip(pmid[rows[is_free[rows]]].tolist(), group[rows[is_free[rows]]].tolist(), strict=True))
    return Attribution(hits, unlisted - len(hits), tuple(pmid[choices].tolist()), belief, groups)


def _belief(
    profile: Profile, forest: Forest, group: Numbers, signs: Signs, takes_largest: bool
) -> tuple[Belief, Numbers]:
    """Also returns a candidate of each career between which the user must choose."""

    def count(rows: Numbers) -> Numbers:
        return np.bincount(group, rows, len(forest.parent))

    size = count(np.ones(len(group)))
    is_vouched = count(np.isin(signs.ground, (Ground.INCLUDED, *VOUCHING))) > 0
    evidence = _AT_AFFILIATION * (count(signs.is_at_affiliation) > 0) + _OTHER_ORCID * (
        count(signs.has_other_orcid) > 0
    )
    evidence += _OTHER_NAME * (count(signs.conflicts) > size / 2) + _NEAR_NAME * (
        count(signs.first == First.NEAR) == size
    )
    is_excluded, choices = signs.ground == Ground.EXCLUDED, np.zeros(0, np.int64)
    evidence[is_vouched] = _VOUCHED
    vouched = None
    if is_vouched.any():
        vouched = _after_exclusions(_pulled(forest, size, is_vouched), evidence, group, is_excluded)
        if np.isin(signs.ground, VOUCHING).any():
            return vouched, choices

    career = forest.connected(forest.odds >= 0)
    shares, is_named = _shares(profile, career[group], signs, len(career))

    def presumed() -> tuple[int, float]:
        """The largest career, and how far it is trusted: not at all if the user must choose."""
        best = int(shares.argmax())
        share = shares[best] / shares.sum()
        return best, 1 if takes_largest else share * (share >= _DOMINANT) * _trust(
            profile, signs, career[group] == best, is_named
        )

    if shares.any() and not (presumed()[1] or vouched):
        shares[career[group[is_excluded]]] = 0  # the user can choose by elimination
    if not shares.any():
        return vouched or believe(forest, evidence), choices
    best, trust = presumed()
    # Including a paper adds to a presumed career. It takes that career's place only if most of that is excluded.
    if vouched and (not trust or best in career[is_vouched] or is_excluded[career[group] == best].mean() > 0.5):
        return vouched, choices
    if trust:
        evidence[best] = _VOUCHED
        belief = _after_exclusions(forest, evidence, group, is_excluded)
        chance = trust * belief.chance + (1 - trust) * (vouched.chance if vouched else 0)
        return belief._replace(chance=chance, trust=trust), choices

    fitting = np.argsort(-shares, kind="stable")[: min((shares > 0).sum(), MOST_CHOICES)]
    # Each career is as likely as the next, and none counts.
    chance = np.isin(career, fitting) / (len(fitting) + 2)
    alone = Forest(np.arange(len(career)), forest.odds)
    belief = believe(alone, evidence)._replace(chance=chance)
    return belief, np.unique(group, return_index=True)[1][fitting]


def _after_exclusions(forest: Forest, evidence: Numbers, group: Numbers, is_excluded: Numbers) -> Belief:
    """An exclusion settles a group that did not count, or about which the review asked. Otherwise it weakens the links
    that lead to it, as far as it would be surprising for exclusions of own papers to fall beyond just that link."""
    before = believe(forest, evidence)
    if not (total := int(is_excluded.sum())):
        return before
    excluded, own = np.bincount(group, is_excluded), np.bincount(group) * before.chance
    # The review asks about the first paper of a group.
    is_asked = is_excluded[np.unique(group, return_index=True)[1]] & (before.chance <= 1 - LEAST_LISTED)
    is_settled = is_asked | ((excluded > 0) & (before.chance < THRESHOLD))

    # Beyond a link is whichever side has no sure paper.
    is_sure = evidence == _VOUCHED
    sure, number, share = forest.totals(is_sure), forest.totals(excluded), forest.totals(own) / own.sum()
    number = np.select([sure == 0, sure == is_sure.sum()], [number, total - number]).astype(int)
    # The square root, because the own papers that users exclude tend to be the odd ones, which lie in small groups.
    share, odds = np.sqrt(np.where(sure == 0, share, 1 - share).clip(1e-9)), forest.odds.copy()
    for link in np.flatnonzero(number):
        by_chance = math.log(math.comb(total, number[link])) + number[link] * math.log(share[link])
        odds[link] += max(min(by_chance, 0) + number[link] / total * math.log(_OWN_EXCLUDED), _EXCLUDED)
    return believe(forest._replace(odds=odds), evidence + _EXCLUDED * is_settled)


def _pulled(forest: Forest, size: Numbers, is_vouched: Numbers) -> Forest:
    """Raises the odds of the links that lead from the largest vouched-for career into larger ones."""
    total, odds = forest.totals(size), forest.odds.copy()
    step = int((total[forest.connected(odds >= 0)] * is_vouched).argmax())
    while (above := forest.parent[step]) != step:
        odds[step] += _PULL * np.log(np.clip(total[above] / total[step] - 1, 1, _MOST_PULL))
        step = above
    return forest._replace(odds=odds)


def _shares(profile: Profile, career: Numbers, signs: Signs, careers: int) -> tuple[Numbers, bool]:
    """How much speaks for each career, by its papers that fit; and whether those careers spell out the forename."""

    def count(rows: Numbers) -> Numbers:
        return np.bincount(career, rows, careers)

    fits = (
        np.isin(signs.ground, (Ground.NONE, Ground.INCLUDED, Ground.EXCLUDED))
        & ~signs.conflicts
        & (signs.first >= First.INITIAL)
    )
    shares = count(fits) * (count(fits) > count(signs.conflicts))
    # Each of these decides between the careers, if any career has it.
    is_named = count(signs.first >= First.VARIANT) > 0
    for has_it in (count(signs.is_at_affiliation) > 0, is_named, count(signs.has_other_orcid) == 0):
        shares = shares * has_it if (shares * has_it).any() else shares
    # A stray paper is seldom a researcher of its own.
    return shares**2 / (shares + 2), bool((is_named & (shares > 0)).any())


def _trust(profile: Profile, signs: Signs, is_member: Numbers, is_named: bool) -> float:
    """How far a career can be presumed to be the person's, when it is the only one. The person may have no papers."""
    evidence = profile.evidence
    if signs.is_at_affiliation[is_member].any():
        return 1
    if signs.has_other_orcid[is_member].any():
        return 0
    if not is_named and is_spelled_out(profile.names[0].forename):
        return 0 if evidence.affiliations or evidence.emails or evidence.orcids else _UNCONFIRMED
    return _UNCONFIRMED if evidence.affiliations else 1
