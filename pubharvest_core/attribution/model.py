"""From a person's hits to the probability that each is theirs."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from pubharvest_core.attribution import weights
from pubharvest_core.attribution.evidence import Mention, Paper, Trait, mention_of, place_words, plain_suffix
from pubharvest_core.attribution.graph import best_of, chains, group_means, groups_of, probability, shares_group
from pubharvest_core.attribution.links import Block, Features, Numbers, spread, weighted_sum
from pubharvest_core.attribution.rarity import RARITIES, SURNAME, Rarities
from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.inputs.model import Decision, Profile
from pubharvest_core.names.bearers import Bearer, NameMatcher, Surname
from pubharvest_core.names.forenames import First, Forename, Middle, compare, forename_of, is_spelled_out
from pubharvest_core.prose import some_of

# The least mean probability of the links that join a close group, a group, and a career.
_CLOSE_GROUP, _GROUP, _CAREER = 0.9, 0.5, 0.25
# Beside a career of this many papers, a single stray paper is not a second career.
_ESTABLISHED = 10
# An address is the roster's affiliation if it has this share of its words, by weight.
_SAME_AFFILIATION = 0.8
# The labelled blocks have one surname and initial each, so the cost of a remote form of the name is set, not fitted.
_REMOTE_NAME = -3.0
# Yi Wang and Yan Wang of one laboratory share everything else, so another forename is at most a question for review.
_OTHER_FORENAME = 0.4
_DRIFT_YEARS = 8
# The labelled careers seldom run side by side for longer, so further years add nothing.
_LONGEST_OVERLAP = 10
_CLIP = 6.0


class Model(NamedTuple):
    """All that was fitted or counted. A study keeps the one that it began with."""

    version: str
    link: Mapping[str, float]
    hit: Mapping[str, float]
    rarities: Rarities = RARITIES


MODEL = Model(weights.VERSION, weights.LINK, weights.HIT)


class Ground(StrEnum):
    """What settles a hit without the fitted weights."""

    INCLUDED = "included"
    EXCLUDED = "excluded"
    KNOWN = "known"
    ORCID = "orcid"
    EMAIL = "email"
    AFFILIATION = "affiliation"
    ONLY_CAREER = "only_career"
    LARGEST_CAREER = "largest_career"
    OTHER_ORCID = "other_orcid"
    OTHER_SUFFIX = "other_suffix"
    OTHER_YEARS = "other_years"


# The grounds that vouch for a hit, each with the least probability that it gives, and the others with the greatest.
FOR = {
    Ground.INCLUDED: 1.0,
    Ground.KNOWN: 1.0,
    Ground.ORCID: 0.999,
    Ground.EMAIL: 0.99,
    Ground.AFFILIATION: 0.9,
    Ground.ONLY_CAREER: 0.9,
    Ground.LARGEST_CAREER: 0.9,
}
_PRESUMED = (Ground.AFFILIATION, Ground.ONLY_CAREER, Ground.LARGEST_CAREER)
AGAINST = {Ground.EXCLUDED: 0.0, Ground.OTHER_YEARS: 0.001, Ground.OTHER_SUFFIX: 0.1, Ground.OTHER_ORCID: 0.1}


class Inquiry:
    """The steps from one person's hits to their probabilities. Arrays have a place for each of `mentions`.

    The anchors are the hits that a `Ground` vouches for. Rivals are those that a ground or a forename speaks against.
    Every other hit is judged by its links to the two.
    """

    def __init__(
        self,
        profile: Profile,
        papers: Iterable[Paper],
        decisions: Iterable[Decision] = (),
        model: Model = MODEL,
        *,
        takes_largest: bool = False,
    ) -> None:
        self.profile, self.model, self._takes_largest = profile, model, takes_largest
        by_pmid = {paper.pmid: paper for paper in papers}
        decided = {decision.pmid: decision for decision in decisions}
        known = known_pmids(profile, by_pmid.values())
        self.mentions = _mentions(profile, by_pmid, known, decided)
        self.size = len(self.mentions)
        self.grounds = _grounds(profile, self.mentions, known, decided)
        # Where nothing tells which career is the person's: the central mention of each that may be.
        self.choices: list[int] = []
        if self.mentions:
            commonness = model.rarities.commonness(SURNAME, "".join(words(profile.names[0].surname)))
            self.block = Block(self.mentions, commonness, model.rarities)
            self.links = self.block.links(model.link, self._where(FOR).nonzero()[0].tolist())
            self._compare_names()
            self._group()
            if self._choose_careers():
                self._compare_names()
                self._group()

    def _where(self, grounds: Iterable[Ground]) -> Numbers:
        found = np.zeros(self.size, bool)
        found[[place for place, ground in self.grounds.items() if ground in grounds]] = True
        return found

    def _compare_names(self) -> None:
        self.is_anchor = self._where(FOR)
        anchors = [self.mentions[place].forename for place in self.is_anchor.nonzero()[0]]
        self.forenames = _fullest([name.forename for name in self.profile.names] + anchors)
        agreements = [
            max((compare(own, forename) for own in self.forenames), key=lambda found: (not found.conflicts, found))
            for forename in self.block.forenames
        ]
        self.first, self.middle = np.array(agreements)[self.block.forename].T
        conflicts = (self.first == First.DIFFERENT) | (self.middle == Middle.DIFFERENT)
        self.is_rival = self._where(AGAINST) | (conflicts & ~self.is_anchor)
        is_part = np.array([mention.surname == Surname.PART for mention in self.mentions])
        self.is_remote = is_part | (self.first == First.REORDERED)

    def _group(self) -> None:
        self._side = self.is_anchor.astype(int) - self.is_rival
        self.close_groups, self.groups = groups_of(self.block, self.links, self._side, (_CLOSE_GROUP, _GROUP))

    def _choose_careers(self) -> bool:
        """Anchors the one career that fits an affiliation, or else the name. Returns whether any anchor was added."""
        if self.is_anchor.any() and not self.profile.evidence.affiliations:
            return False
        (self.careers,) = groups_of(self.block, self.links, self._side, (_CAREER,), self.groups)
        is_open = ~shares_group(self.careers, self.is_rival) & ~self.is_remote & (self.first != First.NEAR)
        undecided: list[int] = []
        before = len(self.grounds)
        for affiliation in self.profile.evidence.affiliations:
            is_there = np.array([is_at(affiliation, mention, self.model.rarities) for mention in self.mentions])
            centres = self._fitting_careers(is_open & is_there)
            if len(centres) == 1:
                self.grounds.setdefault(centres[0], Ground.AFFILIATION)
            undecided += centres
        if not self._where(FOR).any():
            centres = list({self.careers[centre]: centre for centre in undecided}.values())
            centres = centres or self._fitting_careers(is_open)
            if len(centres) == 1:
                self.grounds[centres[0]] = Ground.ONLY_CAREER
            elif centres and self._takes_largest:
                self.grounds[centres[0]] = Ground.LARGEST_CAREER
            else:
                self.choices = centres
        return len(self.grounds) > before

    def _fitting_careers(self, fits: Numbers) -> list[int]:
        """The most central fitting mention of each career that has one, the largest career first."""
        # A career that spells out the person's forename beats one that only has the initial.
        is_named = shares_group(self.careers, self.first >= First.VARIANT)
        fits = fits & is_named if (fits & is_named).any() else fits
        sizes = np.bincount(self.careers, minlength=self.size)[self.careers]
        if fits.any() and sizes[fits].max() >= _ESTABLISHED:
            fits = fits & (sizes > 1)
        places = fits.nonzero()[0]
        places = places[np.lexsort((-self.centrality[places], self.first[places] < First.VARIANT, -sizes[places]))]
        _, firsts = np.unique(self.careers[places], return_index=True)
        return [int(places[first]) for first in sorted(firsts)]

    @functools.cached_property
    def centrality(self) -> Numbers:
        """How many papers each mention is linked to, by expectation."""
        return np.bincount(self.links.to, probability(self.links.odds), self.size).round(3)

    def features(self) -> Features:
        """What the hit model weighs. There must be an anchor."""
        links, groups, is_free = self.links, self.groups, ~self.is_rival
        is_excluded = self._where([Ground.EXCLUDED])
        in_core = shares_group(groups, self.is_anchor)
        chain = chains(links, self.is_anchor, self.is_rival)
        rival_chain = chains(links, self.is_rival & ~is_excluded, self.is_anchor)
        to_anchor, to_excluded, to_core = (best_of(links, ends) for ends in (self.is_anchor, is_excluded, in_core))
        mean_link = self._mean_link(is_free * probability(chain))
        return {
            "constant": np.ones(self.size),
            "is_rival": self.is_rival,
            "link_to_anchor": to_anchor.clip(-2, _CLIP),
            "chain_from_anchor": chain.clip(-_CLIP, _CLIP),
            "mean_link_to_likely_hits": mean_link,
            "groups_mean_link_to_likely_hits": group_means(groups, mean_link),
            "in_anchors_group": in_core,
            "groups_link_to_anchors_group": ~in_core * group_means(groups, to_core.clip(-_CLIP, _CLIP)),
            "years_as_a_separate_career": self._separate_years(),
            # Only the rival's lead counts: in a large block some rival is always linked to the person by chance.
            "rivals_chain_is_stronger": is_free * (rival_chain.clip(0, _CLIP) - chain.clip(0, _CLIP)).clip(0),
            "in_excluded_group": shares_group(groups, is_excluded),
            "chain_from_excluded": (is_free & ~in_core) * chains(links, is_excluded, in_core).clip(0, _CLIP),
            "link_to_excluded_is_stronger": (is_free & (to_excluded > 0)) * (to_excluded - to_anchor).clip(0, _CLIP),
            "link_to_excluded": is_free * to_excluded.clip(0, _CLIP),
        }

    def _separate_years(self) -> Numbers:
        """Grows with the years for which a close group runs beside the anchors' without strong links to it.

        Someone who moves leaves two groups, one after the other. Two groups in the same years are likelier two people.
        """
        close, year = self.close_groups, self.block.year
        is_ours = shares_group(close, self.is_anchor)
        first, last = np.full((2, self.size), np.nan, np.float32)
        np.fmin.at(first, close, year)
        np.fmax.at(last, close, year)
        start, end = np.fmin.reduce(year[is_ours]), np.fmax.reduce(year[is_ours])
        overlap = np.nan_to_num(np.minimum(last, end) - np.maximum(first, start)).clip(0, _LONGEST_OVERLAP)
        link = group_means(close, best_of(self.links, is_ours).clip(-_CLIP, _CLIP))
        years: Numbers = ~is_ours * np.log1p(overlap[close]) * probability(-link)
        return years

    def _mean_link(self, likelihood: Numbers) -> Numbers:
        """A career drifts, so the likely hits of about the same years weigh most."""
        if (table := self.links.table) is not None:
            places = np.arange(self.size)
        else:
            places = np.array(spread((likelihood > 0.5).nonzero()[0].tolist()))
            one, other = np.repeat(np.arange(self.size), len(places)), np.tile(places, self.size)
            table = self.block.odds(one, other, self.model.link).reshape(self.size, -1)
        gap = np.nan_to_num(np.abs(self.block.year[:, None] - self.block.year[places]), nan=_DRIFT_YEARS)
        weight = (np.arange(self.size)[:, None] != places) * likelihood[places] * np.exp(-gap / _DRIFT_YEARS)
        mean: Numbers = (np.clip(table, -_CLIP, _CLIP) * weight).sum(1) / np.maximum(weight.sum(1), 1e-20)
        return mean

    def probabilities(self) -> Numbers:
        if self.is_anchor.any():
            odds = weighted_sum(self.features(), self.model.hit) + _REMOTE_NAME * self.is_remote
            most = np.where(self.first == First.DIFFERENT, _OTHER_FORENAME, 0.999)
            chances = probability(odds.astype(float)).clip(0.001, most)
        else:
            # Each of the careers is as likely as the next, and none counts.
            chances = np.where(shares_group(self.careers, self.choices), 1 / (len(self.choices) + 1), 0.001)
        for place, ground in self.grounds.items():
            if ground in _PRESUMED:
                # The paper that stands for a career is no more doubtful than the papers that it vouches for.
                chances[place] = chances[self.groups == self.groups[place]].max()
            chances[place] = max(chances[place], FOR[ground]) if ground in FOR else min(chances[place], AGAINST[ground])
        return chances.round(3)


def known_pmids(profile: Profile, papers: Iterable[Paper]) -> set[int]:
    """The known papers, with DOIs looked up. Raises `InputError` if one is not among `papers`."""
    dois = {paper.pmid: (paper.doi or "").lower() for paper in papers}
    wanted = {doi.lower() for doi in profile.evidence.known_dois}
    missing = [f"PMID {pmid}" for pmid in profile.evidence.known_pmids if pmid not in dois]
    missing += [f"DOI {doi}" for doi in sorted(wanted.difference(dois.values()))]
    if missing:
        raise InputError(f"`known_pmids` has {some_of(missing)}, but the source has no such record. Check it.")
    return {*profile.evidence.known_pmids, *(pmid for pmid, doi in dois.items() if doi in wanted)}


def is_at(affiliation: str, mention: Mention, rarities: Rarities) -> bool:
    """Whether the author's own address has nearly all of an affiliation's telling words."""
    typed = sorted(place_words(affiliation))
    weight = [rarity**2 + 1 for rarity in rarities.of(Trait.PLACE, typed)]
    found = mention.terms_of(Trait.PLACE) if mention.affiliation else frozenset()
    share = sum(value for word, value in zip(typed, weight, strict=True) if word in found)
    return share > 0 and share >= _SAME_AFFILIATION * sum(weight)


def _mentions(
    profile: Profile, papers: Mapping[int, Paper], known: set[int], decided: Mapping[int, Decision]
) -> list[Mention]:
    matcher, forenames = NameMatcher(profile.names), [name.forename for name in profile.names]

    def fit(bearer: Bearer) -> tuple[object, ...]:
        agreement = max((not (found := compare(own, bearer.forename)).conflicts, found) for own in forenames)
        return agreement[0], bearer.surname, agreement[1]

    mentions = []
    for pmid, paper in sorted(papers.items()):
        decision = decided.get(pmid)
        if decision and decision.position:
            sure = [author for author in paper.authors if author.position == decision.position]
        else:
            sure = (
                [a for a in paper.authors if a.orcid in profile.evidence.orcids and a.position]
                if profile.evidence.orcids
                else []
            )
        bearers = [Bearer(a, Surname.SAME, forename_of(a.fore_name, a.initials)) for a in sure]
        bearers = bearers or matcher.bearers(paper.authors)
        best = bearers[0] if len(bearers) == 1 else max(bearers, key=fit, default=None)
        if pmid in known and not decision and not sure:
            _check_known(profile, paper, best)
        if best:
            mentions.append(mention_of(paper, best))
    return mentions


def _check_known(profile: Profile, paper: Paper, bearer: Bearer | None) -> None:
    if bearer and any(compare(name.forename, bearer.forename).first != First.DIFFERENT for name in profile.names):
        return
    authors = [bearer.author] if bearer else paper.authors
    names = [f"{author.fore_name} {author.last_name}" if author.fore_name else author.name for author in authors]
    raise InputError(
        f"`known_pmids` has PMID {paper.pmid}, but {profile.names[0]} is not among its authors "
        f"({'it has ' + some_of(names) if names else 'it has none'}). "
        "Check the PMID, or add the name that it has to `other_names`."
    )


def _grounds(
    profile: Profile, mentions: Sequence[Mention], known: set[int], decided: Mapping[int, Decision]
) -> dict[int, Ground]:
    grounds = {}
    for place, mention in enumerate(mentions):
        if decision := decided.get(mention.paper.pmid):
            grounds[place] = Ground.INCLUDED if decision.include else Ground.EXCLUDED
        elif mention.paper.pmid in known:
            grounds[place] = Ground.KNOWN
    sure = [mentions[place] for place, ground in grounds.items() if ground in FOR]
    orcids = {*profile.evidence.orcids, *(mention.author.orcid for mention in sure)} - {None}
    suffixes = {*(plain_suffix(name.suffix) for name in profile.names), *(mention.suffix for mention in sure)} - {""}
    emails = {email.lower() for email in profile.evidence.emails}
    for place, mention in enumerate(mentions):
        year = mention.paper.year
        if place in grounds:
            continue
        if year and not (profile.evidence.first_year or year) <= year <= (profile.evidence.last_year or year):
            grounds[place] = Ground.OTHER_YEARS
        elif orcids and mention.author.orcid:
            grounds[place] = Ground.ORCID if mention.author.orcid in orcids else Ground.OTHER_ORCID
        elif suffixes and mention.suffix and mention.suffix not in suffixes:
            grounds[place] = Ground.OTHER_SUFFIX
        elif emails & mention.terms_of(Trait.EMAIL) and any(
            not compare(name.forename, mention.forename).conflicts for name in profile.names
        ):
            grounds[place] = Ground.EMAIL
    return grounds


def _fullest(forenames: Iterable[Forename]) -> list[Forename]:
    """The forenames that are not a shortening of another: with `Kate` at hand, `K` must not let `Karl` in."""
    kept: list[Forename] = []
    for forename in sorted(
        set(forenames), key=lambda name: (not is_spelled_out(name), -len(name), -len("".join(name)), name)
    ):
        agreements = [compare(forename, other) for other in kept]
        if not any(found.first in (First.SAME, First.INITIAL) and not found.conflicts for found in agreements):
            kept.append(forename)
    return kept
