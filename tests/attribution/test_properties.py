"""What must hold for any careers under one name."""

import itertools
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pubharvest_core.attribution.careers import find_careers
from pubharvest_core.attribution.forest import UNLINKED, Forest, believe, probability
from pubharvest_core.attribution.mentions import mentions_of
from pubharvest_core.attribution.searches import name_search
from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.reading import parse_name
from tests.support.careers import LABS, Paper, attributed, credited, paper, papers_table, person

ORCIDS = ["0000-0002-1825-0097", "0000-0002-1694-233X"]
WORDS = ["".join(parts).title() for parts in itertools.product(["bo", "ka", "lu", "mi", "ne", "ro", "tu"], repeat=4)]
SEEDS = st.integers(0, 10**6)


def jane(*known, name="Jane Smith"):
    return Profile((parse_name(name),), Evidence(known))


def drifting_career(chance, first_pmid, size):
    """Co-authors and subjects change with the years. As in PubMed, early papers lack the forename and the address."""
    colleagues, subjects, place = chance.sample(WORDS, 6 + size), chance.sample(WORDS, 12 + size), chance.choice(WORDS)
    for step in range(size):
        year = 1990 + 30 * step // size
        others = chance.sample(colleagues[step // 2 :][:6], 4)
        authors = [person(position, name, "T") for position, name in enumerate(others, start=2)]
        authors.insert(0, person(1, "Smith", "Jane" if year > 2001 else "J"))
        topics = chance.sample(subjects[step // 2 :][:12], 8)
        addresses = [(1, f"{place} Institute, {subjects[0]}")] if year > 1995 else []
        pmid = first_pmid + step
        yield Paper(pmid, year, " ".join(topics[:4]), f"J {subjects[1]}", f"10.1/{pmid}", authors, addresses, topics)


def namesakes(seed):
    """The person's PMIDs, and their papers among those of two others with just the same name."""
    chance = random.Random(seed)
    careers = [list(drifting_career(chance, first, chance.randint(20, 45))) for first in (1, 101, 201)]
    return [one.pmid for one in careers[0]], papers_table(itertools.chain(*careers))


@given(SEEDS, st.data())
@settings(max_examples=12)
def test_any_known_paper_gives_the_whole_career_early_and_late(seed, data):
    own, papers = namesakes(seed)
    for known in (own[0], data.draw(st.sampled_from(own)), own[-1]):
        assert credited(attributed(jane(known), papers)) == own


@given(SEEDS, st.data())
@settings(max_examples=12)
def test_excluding_an_own_paper_takes_away_just_that_one(seed, data):
    own, papers = namesakes(seed)
    known, excluded = data.draw(st.lists(st.sampled_from(own), min_size=2, max_size=2, unique=True))
    assert set(own) - set(credited(attributed(jane(known), papers, [(excluded, False)]))) == {excluded}


ANY_PAPERS = st.lists(
    st.tuples(
        st.sampled_from(["Jane", "J", "Jane A", "John", "J B", "Janet"]),
        st.sampled_from(list(LABS)),
        st.sampled_from([1975, 2001, 2020]),
        st.sampled_from([None, ""]),
        st.sampled_from([None, None, None, *ORCIDS]),
    ),
    max_size=12,
).map(lambda rows: [paper(pmid, *row[:3], address=row[3], orcid=row[4]) for pmid, row in enumerate(rows, start=2)])


@given(ANY_PAPERS, st.dictionaries(st.integers(2, 6), st.booleans(), max_size=3), st.sampled_from([(), (1,)]))
@settings(max_examples=40)
def test_a_decision_settles_its_paper_and_the_range_holds_the_count(papers, decided, known):
    table = papers_table([paper(1, "Jane", "blood"), *papers])
    result = attributed(jane(*known), table, decided.items())
    assert all(result.hits[pmid].probability == is_theirs for pmid, is_theirs in decided.items() if pmid in result.hits)
    assert all(0 <= hit.probability <= 1 for hit in result.hits.values())
    low, high = result.count_range(result.hits)
    assert low <= len(credited(result)) <= high
    assert decided.keys().isdisjoint(result.questions()) or result.choices
    assert attributed(jane(*known), table, reversed(decided.items())).hits == result.hits


@given(ANY_PAPERS)
@settings(max_examples=25)
def test_names_that_are_judged_together_do_not_affect_each_other(papers):
    table = papers_table([paper(1, "Jane", "blood"), *papers])
    blocks = [mentions_of(name_search(jane(name=name)), table) for name in ("J Smith", "T Orvane", "Jane Smith")]
    assert find_careers(blocks) == [find_careers([block])[0] for block in blocks]


@given(st.data())
def test_the_probabilities_are_those_of_trying_every_set_of_groups(data):
    size = data.draw(st.integers(1, 6))
    parent = np.array([data.draw(st.integers(0, group)) for group in range(size)])
    odds = np.array([data.draw(st.integers(-8, 8)) for _ in parent])
    evidence = np.array([data.draw(st.integers(-8, 30)) for _ in parent])

    def weight(is_theirs):
        total = np.exp(evidence @ is_theirs)
        for group, above in enumerate(parent):
            held = probability(odds[group]) if above != group else 0
            if above != group and is_theirs[above]:
                total *= held if is_theirs[group] else 1 - held
            elif is_theirs[group]:
                total *= (1 - held) * np.exp(UNLINKED)
        return total

    worlds = np.array(list(itertools.product((0, 1), repeat=size)))
    weights = np.array(list(map(weight, worlds)))
    found = believe(Forest(parent, odds.astype(float)), evidence).chance
    assert found == pytest.approx(weights @ worlds / weights.sum(), abs=1e-6)


@pytest.mark.slow
def test_the_result_does_not_depend_on_the_hash_seed(monkeypatch):
    program = (
        "from tests.attribution.test_properties import *\n"
        "result = attributed(jane(1), namesakes(0)[1])\n"
        "print(result.hits, result.questions(), result.count_range(result.hits))"
    )
    outputs = set()
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        outputs.add(subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout)
    assert len(outputs) == 1
