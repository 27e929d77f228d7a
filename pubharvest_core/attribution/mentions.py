"""The candidates of a name: the authors who could be the person, each with the terms of their paper."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.papers import (
    INITIAL_BITS,
    NAME_SEPARATOR,
    VALUE_BITS,
    Numbers,
    Terms,
    Trait,
    parents,
    surname_term,
    term_lists,
    whole_terms,
)
from pubharvest_core.attribution.rarity import countries
from pubharvest_core.attribution.searches import Form, NameSearch
from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.inputs.model import Profile
from pubharvest_core.names.bearers import bearers, is_swapped
from pubharvest_core.names.forenames import First, Forename, compare
from pubharvest_core.names.reading import AuthorName, plain_suffix
from pubharvest_core.names.surnames import surname_words
from pubharvest_core.prose import some_of

# Of a consortium's thousand authors, only this many on either side of the person and at either end are compared.
_NEARBY_AUTHORS = 15
# A row for each candidate, in order of PMID. `forename` is in folded words, and `address` is the author's own.
CANDIDATE = pa.schema(
    [
        *[("pmid", pa.int64()), ("position", pa.int32()), ("year", pa.int16())],
        *[("name", pa.string()), ("orcid", pa.string()), ("forename", pa.string())],
        *[("is_guess", pa.bool_()), ("address", pa.list_(pa.uint32()))],
    ]
)


class Mentions(NamedTuple):
    """`others` is the number of the name's hits whose author spells out another forename."""

    candidates: pa.Table
    terms: Terms
    others: int
    surname: str


class _Fit(NamedTuple):
    """How one author's name stands to a search."""

    is_found: bool = False
    is_admitted: bool = False
    is_guess: bool = True
    forename: Forename = ()


def author_name(name: str, orcid: str | None = None) -> AuthorName:
    last_name, fore_name, initials, suffix = name.split(NAME_SEPARATOR, 3)
    return AuthorName(last_name, fore_name, initials, suffix, orcid or "")


def known_authors(profile: Profile, papers: pa.Table, decided: Collection[int] = ()) -> list[AuthorName]:
    """How these known papers write the person. Raises `InputError` if one has no such author, and is not `decided`."""
    found = []
    for pmid, listed in zip(papers["pmid"].to_pylist(), papers["authors"].to_pylist(), strict=True):
        authors = [author_name(author["name"], author["orcid"]) for author in listed]
        closest = bearers(profile.names, authors)
        if any(is_swapped(name, author) for name in profile.names for author in closest):
            continue  # which is searched for anyway
        own = [author for author in closest if _has_forename(profile, author)]
        own = own or [author for author in authors if author.orcid in profile.evidence.orcids]
        if not own and pmid not in decided:
            others = some_of(closest or authors) or "none"
            raise InputError(
                f"`known_pmids` has PMID {pmid}, but {profile.names[0]} is not among its authors (it has {others}). "
                "Check the PMID, or add the name that it has to `other_names`."
            )
        # Where two authors have the name, neither iD is surely the person's.
        found += own if len(own) == 1 else [author._replace(orcid="") for author in own]
    return found


def fitting_authors(profile: Profile, papers: pa.Table) -> list[AuthorName]:
    """The authors among a query's hits whose name could be the person's, though no form of it is searched for."""
    parts = {word for name in profile.names for word in surname_words(name.surname)}
    written = pc.list_flatten(papers["authors"]).combine_chunks().field("name").unique().to_pylist()
    near = (text for text in written if not parts.isdisjoint(surname_words(text.partition(NAME_SEPARATOR)[0])))
    return [author for author in map(author_name, near) if _has_forename(profile, author)]


def _has_forename(profile: Profile, author: AuthorName) -> bool:
    return any(compare(name.forename, author.forename).first != First.DIFFERENT for name in profile.names)


def mentions_of(search: NameSearch, papers: pa.Table, unread: int = 0) -> Mentions:
    """`papers` are the search's hits, by PMID, but for the `unread` ones that a source has ruled out by forename."""
    authors, paper = pc.list_flatten(papers["authors"]).combine_chunks(), parents(papers["authors"])
    key = authors.field("key").to_numpy()
    has_orcid = pc.is_in(authors.field("orcid"), pa.array(search.orcids, pa.string())).to_numpy(zero_copy_only=False)
    surnames = [surname_term(form.surname) >> INITIAL_BITS for form in search.forms]
    near = np.flatnonzero(np.isin(key >> INITIAL_BITS, surnames) | has_orcid)
    names = authors.field("name").take(near).dictionary_encode()
    forms = defaultdict(list)
    for form in search.forms:
        forms[form.surname].append(form)
    fits = [_fit(forms, author_name(name)) for name in names.dictionary.to_pylist()]
    name = names.indices.to_numpy()
    is_found, is_admitted, is_guess = np.array([fit[:3] for fit in fits], bool).reshape(-1, 3)[name].T

    forenames = [fit.forename for fit in fits]
    is_admitted &= ~np.isin(name, _colleagues(search, forenames, name[is_admitted], paper[near[is_admitted]]))
    # Publishers put an iD on the wrong author, so it finds the person only where their name does not.
    is_chosen = is_admitted | (has_orcid[near] & ~np.isin(paper[near], paper[near[is_admitted]]))
    others = len(np.setdiff1d(paper[near[is_found]], paper[near[is_chosen]]))

    chosen = near[is_chosen]
    rows, position = paper[chosen], authors.field("position").take(chosen)
    address, terms = _terms(papers.take(rows).combine_chunks(), position.to_numpy(), key[chosen])
    columns = [papers["pmid"].take(rows), position, papers["year"].take(rows)]
    columns += [authors.field("name").take(chosen), authors.field("orcid").take(chosen)]
    columns += [pa.array(map(" ".join, forenames), pa.string()).take(name[is_chosen]), is_guess[is_chosen], address]
    candidates = pa.table(columns, schema=CANDIDATE).combine_chunks()
    middles = [[fit.forename[at][0] * at if len(fit.forename) > at else None for fit in fits] for at in (1, 2)]
    suffixes = [plain_suffix(author_name(name).suffix) or None for name in names.dictionary.to_pylist()]
    terms += [
        *(whole_terms(Trait.MIDDLE, pa.array(letters, pa.string()).take(name[is_chosen])) for letters in middles),
        whole_terms(Trait.SUFFIX, pa.array(suffixes, pa.string()).take(name[is_chosen])),
        whole_terms(Trait.ORCID, authors.field("orcid").take(chosen)),
        Terms(np.arange(len(rows)), rows | Trait.PAPER << VALUE_BITS),
    ]
    all_terms = Terms(*map(np.concatenate, zip(*terms, strict=True)))
    return Mentions(candidates, all_terms, others + unread, search.forms[0].surname)


def _fit(forms: dict[str, list[Form]], author: AuthorName) -> _Fit:
    finding = [form for form in forms.get(" ".join(words(author.last_name)), ()) if form.finds(*author.searched_as)]
    admitting = [form for form in finding if form.admits(author.forename)]
    if not admitting:
        return _Fit(bool(finding), forename=author.forename)
    form = min(admitting, key=lambda form: (form.is_guess, form.is_swapped))
    return _Fit(True, True, form.is_guess, form.forename if form.is_swapped else author.forename)


def _colleagues(search: NameSearch, forenames: Sequence[Forename], name: Numbers, paper: Numbers) -> list[int]:
    """The names that are only near the person's, and stand beside it on a paper. Shuofei is then not Shuo."""
    sought = {form.forename for form in search.forms}

    def agreement(number: int) -> First:
        return max(compare(forename, forenames[number]).first for forename in sought)

    together = np.flatnonzero(paper[1:] == paper[:-1])
    pairs = {tuple(sorted(name[at : at + 2].tolist(), key=agreement)) for at in together}
    near = {forenames[one][0] for one, own in pairs if (agreement(one), agreement(own)) == (First.NEAR, First.SAME)}
    return [number for number, forename in enumerate(forenames) if forename and forename[0] in near]


def _terms(papers: pa.Table, position: Numbers, key: Numbers) -> tuple[pa.Array, list[Terms]]:
    """Each candidate's own address, and all their terms. `papers` has a row for each candidate."""
    authors, affiliations, addresses, terms = (
        papers[name].combine_chunks() for name in ("authors", "affiliations", "addresses", "terms")
    )
    row, everyone = parents(authors), authors.flatten()
    other, other_key = everyone.field("position").to_numpy(), everyone.field("key").to_numpy()
    from_end = np.minimum(other, authors.value_lengths().to_numpy()[row] + 1 - other)
    is_coauthor = (other_key != key[row]) & (np.minimum(abs(other - position[row]), from_end) <= _NEARBY_AUTHORS)

    owner, pairs = parents(affiliations), affiliations.flatten()
    is_own = pairs.field("position").to_numpy() == position[owner]
    # Until 2014 only the first author has an address, and it is often the others' too.
    is_lent = (np.diff(owner, prepend=-1) > 0) & ~np.isin(owner, owner[is_own])
    place = parents(addresses).searchsorted(owner) + pairs.field("address").to_numpy()

    def address_terms(is_used: Numbers) -> Terms:
        lists = addresses.flatten().take(place[is_used])
        return Terms(owner[is_used][parents(lists)], lists.flatten().to_numpy())

    own, lent = address_terms(is_own), address_terms(is_lent)
    is_place = lent.traits == Trait.PLACE
    parts = [Terms(row[is_coauthor], other_key[is_coauthor]), Terms(parents(terms), terms.flatten().to_numpy())]
    parts += [own, Terms(lent.row[is_place], lent.term[is_place])]
    parts += [countries(own), countries(lent)]
    return term_lists([own], len(papers)), parts
