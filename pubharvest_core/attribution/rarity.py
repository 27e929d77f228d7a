"""How rare a name or a word is in PubMed: sharing a rare one says more.

`rarity.tsv` lists the common terms of each kind by rarity, a whole number that grows by one as a term becomes half as
frequent.
"""

import functools
from collections import defaultdict
from importlib import resources

import numpy as np
import pyarrow as pa

from pubharvest_core.attribution.papers import (
    INITIAL_BITS,
    STEM_LETTERS,
    VALUE_BITS,
    Numbers,
    Terms,
    Trait,
    stems,
    surname_term,
    whole_term,
)
from pubharvest_core.folding import words

SURNAME, FORENAME, PLACE, TOPIC, JOURNAL = "surname", "forename", "place", "topic", "journal"
# The rarity of every term that is not listed.
RAREST = 10
# The countries with most papers, each by the words that name it in an address.
_COUNTRIES = """
    usa/states uk/kingdom/england/scotland/wales china japan germany france italy canada australia spain india
    netherlands korea brazil sweden switzerland turkey taiwan poland belgium iran israel denmark finland austria norway
    russia greece mexico portugal czech ireland argentina zealand hungary singapore egypt thailand pakistan saudi
    malaysia africa chile nigeria colombia romania croatia serbia bangladesh indonesia ethiopia kenya vietnam
"""


@functools.cache
def _table() -> dict[str, dict[str, int]]:
    table: dict[str, dict[str, int]] = defaultdict(dict)
    for line in resources.files(__package__).joinpath("rarity.tsv").read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            kind, rarity, terms = line.split("\t")
            table[kind].update(dict.fromkeys(terms.split("|"), int(rarity)))
    return table


@functools.cache
def _listed_terms() -> tuple[Numbers, Numbers]:
    """The listed terms, ascending, and their rarities."""
    table = _table()
    terms = [list(map(surname_term, table[SURNAME])), [whole_term(Trait.JOURNAL, name) for name in table[JOURNAL]]]
    for trait, kind in ((Trait.PLACE, PLACE), (Trait.TOPIC, TOPIC)):
        terms.append(stems(trait, pa.array(table[kind], pa.string())).term.tolist())
    rarities = [rarity for kind in (SURNAME, JOURNAL, PLACE, TOPIC) for rarity in table[kind].values()]
    listed, first = np.unique(np.concatenate(terms).astype(np.int64), return_index=True)
    return listed, np.array(rarities, np.int8)[first]


def rarity_of(terms: Numbers) -> Numbers:
    """A co-author is as rare as their surname."""
    listed, rarities = _listed_terms()
    terms = np.where(terms >> VALUE_BITS == Trait.COAUTHOR, terms >> INITIAL_BITS << INITIAL_BITS, terms)
    place = listed.searchsorted(terms).clip(max=len(listed) - 1)
    return np.where(listed[place] == terms, rarities[place], RAREST)


@functools.cache
def _country_words() -> tuple[Numbers, Numbers]:
    """The words' terms, ascending, and the number of each one's country."""
    country, term = stems(Trait.PLACE, pa.array(_COUNTRIES.split()))
    return np.sort(term), country[term.argsort()]


def countries(address: Terms) -> Terms:
    named, country = _country_words()
    place = named.searchsorted(address.term).clip(max=len(named) - 1)
    is_country = named[place] == address.term
    return Terms(address.row[is_country], country[place[is_country]] | Trait.COUNTRY << VALUE_BITS)


@functools.lru_cache(maxsize=50_000)
def word_rarity(kind: str, phrase: str) -> int:
    """Of the rarest word in a phrase of a `PLACE` or a `TOPIC`."""
    return max((_table()[kind].get(word[:STEM_LETTERS], RAREST) for word in words(phrase) if len(word) > 1), default=0)


def commonness(kind: str, name: str) -> float:
    """From 0 for a surname or forename that is not listed to about 1 for `Wang`."""
    return 1 - _table()[kind].get(name.replace(" ", ""), RAREST) / RAREST
