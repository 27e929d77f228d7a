"""What the roster and the decisions say of each of a name's candidates."""

from collections.abc import Collection, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.mentions import author_name
from pubharvest_core.attribution.papers import Numbers, Terms, Trait, parents, stems, whole_term
from pubharvest_core.attribution.rarity import rarity_of
from pubharvest_core.inputs.model import Decision, Profile
from pubharvest_core.names.forenames import First, Forename, are_two_people, compare, fullest
from pubharvest_core.names.reading import plain_suffix

# An address is the roster's affiliation if it has this share of its words, by weight.
_SAME_AFFILIATION = 0.8


class Ground(IntEnum):
    """What settles a candidate, or bounds their probability, whatever their career."""

    NONE = 0
    INCLUDED = 1
    EXCLUDED = 2
    KNOWN = 3
    ORCID = 4
    EMAIL = 5
    ORCID_ALONE = 6  # the iD is the person's, and the forename is not
    OTHER_SUFFIX = 7
    OTHER_YEARS = 8
    OTHER_FORENAME = 9
    KEPT = 10  # the probability is an earlier model's


# For each ground, the least and the greatest probability that it allows.
BOUNDS = {
    Ground.NONE: (0.0, 0.999),
    Ground.INCLUDED: (1.0, 1.0),
    Ground.EXCLUDED: (0.0, 0.0),
    Ground.KNOWN: (1.0, 1.0),
    Ground.ORCID: (0.999, 0.999),
    Ground.EMAIL: (0.99, 0.999),
    Ground.ORCID_ALONE: (0.8, 0.999),
    Ground.OTHER_SUFFIX: (0.0, 0.1),
    Ground.OTHER_YEARS: (0.0, 0.001),
    Ground.OTHER_FORENAME: (0.0, 0.4),
    Ground.KEPT: (0.0, 1.0),
}
# The grounds on which the roster is sure of a candidate.
VOUCHING = (Ground.KNOWN, Ground.ORCID, Ground.EMAIL)


class Signs(NamedTuple):
    """A row for each candidate."""

    ground: Numbers
    first: Numbers  # how the first name agrees with the person's, as a value of `First`
    conflicts: Numbers  # the first or the middle name is not the person's
    is_at_affiliation: Numbers
    has_other_orcid: Numbers


def signs_of(profile: Profile, candidates: pa.Table, known: Collection[int], decisions: Iterable[Decision]) -> Signs:
    evidence = profile.evidence
    pmid, position, year, group = (candidates[name].to_numpy() for name in ("pmid", "position", "year", "group"))
    written = candidates["forename"].combine_chunks().dictionary_encode()
    forenames, forename = [tuple(text.split()) for text in written.dictionary.to_pylist()], written.indices.to_numpy()
    own = [name.forename for name in profile.names]
    address = Terms(parents(candidates["address"]), pc.list_flatten(candidates["address"]).to_numpy())

    def having(terms: Sequence[int]) -> Numbers:
        return np.bincount(address.row[np.isin(address.term, terms)], minlength=len(pmid)) > 0

    has_email = having([whole_term(Trait.EMAIL, email.lower()) for email in evidence.emails])
    has_orcid = pc.is_in(candidates["orcid"], pa.array(evidence.orcids, pa.string())).to_numpy()
    is_there = np.zeros(len(pmid), bool)
    for affiliation in evidence.affiliations:
        typed = np.unique(stems(Trait.PLACE, pa.array([affiliation])).term)
        weights = rarity_of(typed) ** 2 + 1
        share = sum(weight * having([term]) for term, weight in zip(typed, weights, strict=True))
        is_there |= (share > 0) & (share >= _SAME_AFFILIATION * weights.sum())

    # Where two authors of a paper have the name, a known paper or a decision means the one who fits best.
    first, conflicts, _ = _agreement(own, forenames)[forename].T
    fit = (np.bincount(group)[group], is_there, first, has_email | has_orcid, -conflicts)
    settled: dict[int, tuple[Ground, int | None]] = dict.fromkeys(known, (Ground.KNOWN, None))
    settled |= {one.pmid: (Ground.INCLUDED if one.include else Ground.EXCLUDED, one.position) for one in decisions}
    given = np.zeros(len(pmid), np.int8)
    for number, (ground, place) in settled.items():
        rows = np.arange(pmid.searchsorted(number), pmid.searchsorted(number, "right"))
        if ground == Ground.EXCLUDED:
            given[rows] = ground
        elif len(rows := rows[position[rows] == place] if place else rows):
            given[max(rows, key=lambda row: [values[row] for values in fit])] = ground

    sure = np.flatnonzero((given == Ground.KNOWN) | (given == Ground.INCLUDED))
    own = fullest([*own, *(forenames[number] for number in forename[sure])])
    first, conflicts, is_other = _agreement(own, forenames)[forename].T
    names = candidates["name"].combine_chunks().dictionary_encode()
    suffix = np.array([plain_suffix(author_name(name).suffix) for name in names.dictionary.to_pylist()], str)
    suffix = suffix[names.indices.to_numpy()]
    suffixes = {*(plain_suffix(name.suffix) for name in profile.names), *suffix[sure]} - {""}
    is_outside = (year > 0) & ((year < (evidence.first_year or 0)) | (year > (evidence.last_year or 9999)))
    rules = [
        (given > 0, given),
        (is_outside, Ground.OTHER_YEARS),
        (has_orcid, np.where(is_other, Ground.ORCID_ALONE, Ground.ORCID)),
        (is_other > 0, Ground.OTHER_FORENAME),
        (bool(suffixes) & ~np.isin(suffix, ["", *suffixes]), Ground.OTHER_SUFFIX),
        (has_email, Ground.EMAIL),
    ]
    has_other_orcid = bool(evidence.orcids) & pc.is_valid(candidates["orcid"]).to_numpy() & ~has_orcid
    return Signs(np.select(*zip(*rules, strict=True)), first, conflicts > 0, is_there, has_other_orcid)


def _agreement(own: Sequence[Forename], forenames: Sequence[Forename]) -> Numbers:
    """For each forename, at best: its `First`, whether it conflicts, and if by more than a slip."""

    def row(forename: Forename) -> tuple[First, bool, bool]:
        best = max((compare(one, forename) for one in own), key=lambda found: (not found.conflicts, found))
        return best.first, best.conflicts, all(are_two_people(one, forename) for one in own)

    return np.array(list(map(row, forenames)), np.int64).reshape(-1, 3)
