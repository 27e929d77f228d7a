"""The name variants and the PubMed searches that follow from a roster's row."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from pubharvest_core.attribution.evidence import Paper, Trait, place_words
from pubharvest_core.attribution.rarity import RARITIES, SURNAME
from pubharvest_core.attribution.results import Hit
from pubharvest_core.folding import words
from pubharvest_core.inputs.model import Profile
from pubharvest_core.names.forenames import forename_of, formal_names, is_spelled_out
from pubharvest_core.names.reading import Name
from pubharvest_core.names.surnames import halves_of, spellings_of

_TERMS_IN_A_QUERY = 25
# The most co-authors and addresses that one round of narrowing asks for.
_COAUTHORS, _ADDRESSES = 200, 10
# `Li J` would let in as many strangers as it keeps out.
_COMMON_SURNAME = 0.5
_OPERATORS = frozenset({"and", "or", "not"})


class Variant(NamedTuple):
    """A form of the name, as it is shown to the user and as it is searched for."""

    name: str
    term: str
    reason: str


class Narrowing(NamedTuple):
    """`is_indirect` if it goes by co-authors or an address, which say little once they find a crowd."""

    query: str
    terms: tuple[str, ...]
    is_indirect: bool = False

    def halves(self) -> list["Narrowing"]:
        whole, middle = " OR ".join(self.terms), len(self.terms) // 2
        parts = (self.terms[:middle], self.terms[middle:]) if middle else ()
        return [
            self._replace(query=self.query.replace(f"({whole})", f"({' OR '.join(part)})"), terms=part)
            for part in parts
        ]


def variants(profile: Profile) -> list[Variant]:
    found: dict[str, Variant] = {}
    for name in profile.names:
        for variant in _variants(name):
            found.setdefault(variant.term, variant)
    return list(found.values())


def _variants(name: Name) -> Iterator[Variant]:
    """The usual forms take any further initials. The remote ones are searched narrowly, as few are the person's."""
    forename, spellings = name.forename, spellings_of(name.surname)
    initials, first = "".join(part[0] for part in forename), forename[0] if forename else ""
    for surname in spellings:
        shown = f"{surname} {initials[:1]}".strip()
        yield Variant(shown, f"{shown}[au]", "the name" if surname == spellings[0] else "another spelling")
    surname = spellings[0]
    if len(initials) > 1 and initials[0] != initials[1]:
        swapped = f"{surname} {initials[1:]}{initials[0]}"
        yield Variant(swapped, f'"{swapped}"[au]', "swapped initials")
        if len(first) == 1 < len(forename[1]):
            yield Variant(f"{surname} {initials[1]}", f"{surname} {initials[1]}[au]", "known by the middle name")
        elif len(forename[1]) > 1:
            yield _full_name(surname, forename[1], "known by the middle name")
        elif RARITIES.commonness(SURNAME, surname.replace(" ", "")) == 0:
            yield Variant(f"{surname} {initials[1:]}", f'"{surname} {initials[1:]}"[au]', "the first initial dropped")
    if not first:
        return
    for half in halves_of(name.surname):
        if is_spelled_out(forename):
            yield _full_name(half, first, "half of the surname")
        else:
            yield Variant(f"{half} {initials}", f'"{half} {initials}"[au]', "half of the surname")
    if is_spelled_out(forename):
        if len(forename) > 1 and len(forename[-1]) > 2:
            double = f"{forename[-1]} {surname} {first[0]}"
            yield Variant(double, f"{double}[au]", "the middle name taken for part of the surname")
        if len(forename) == 1:
            yield _full_name(first, surname, "surname and forename swapped")
        for formal in sorted(formal_names(first)):
            if formal[0] != first[0]:
                yield _full_name(surname, formal, "the forename in full")


def _full_name(surname: str, forename: str, reason: str) -> Variant:
    return Variant(f"{surname}, {forename}", f"{surname}, {forename}[fau]", reason)


def name_query(profile: Profile) -> str:
    """Finds every variant, the ORCID iDs and the known papers."""
    return " OR ".join([*(variant.term for variant in variants(profile)), *_sure_terms(profile)])


def known_terms(profile: Profile) -> list[str]:
    dois = [doi.replace('"', " ") for doi in profile.evidence.known_dois]
    return [*(f"{pmid}[pmid]" for pmid in profile.evidence.known_pmids), *(f'"{doi}"[doi]' for doi in dois)]


def _sure_terms(profile: Profile) -> list[str]:
    return [*(f"{orcid}[auid]" for orcid in profile.evidence.orcids), *known_terms(profile)]


def narrowings(
    profile: Profile, credited: Iterable[tuple[Paper, Hit]] = (), asked: Collection[str] = ()
) -> list[Narrowing]:
    """The next searches for a name with too many hits, the most selective first. `asked` has the terms already sent.

    Search, attribute all that was found, and ask again with the credited papers, until this returns nothing or the
    credited papers stop growing. Any one search may itself have too many hits, and can then be passed over.
    """
    coauthors: Counter[str] = Counter()
    addresses: Counter[str] = Counter()
    forenames = {(spelling, name.forename) for name in profile.names for spelling in spellings_of(name.surname)}
    for paper, hit in credited:
        coauthors.update(set(_coauthor_terms(paper, hit)))
        addresses.update(_address_terms([hit.affiliation]))
        forenames.add(
            (" ".join(words(hit.author.last_name or "")), forename_of(hit.author.fore_name, hit.author.initials))
        )
    full_names = {
        f"{surname}, {spelling}[fau]"
        for surname, forename in forenames
        if surname and is_spelled_out(forename)
        for parts in [[part for part in forename if len(part) > 1]]
        for spelling in (" ".join(parts), "".join(parts))
    }
    name = " OR ".join(variant.term for variant in variants(profile))
    years = (
        f" AND {profile.evidence.first_year or 1000}:{profile.evidence.last_year or 3000}[dp]"
        if profile.evidence.first_year or profile.evidence.last_year
        else ""
    )

    def new(terms: Iterable[str]) -> list[str]:
        return [term for term in terms if term not in asked]

    def commonest(counts: Counter[str], most: int) -> list[str]:
        return sorted(new(counts), key=lambda term: (-counts[term], term))[:most]

    found = [Narrowing(" OR ".join(sure), tuple(sure))] if (sure := new(_sure_terms(profile))) else []
    people = commonest(coauthors, _COAUTHORS)
    batches = [people[start : start + _TERMS_IN_A_QUERY] for start in range(0, len(people), _TERMS_IN_A_QUERY)]
    places = dict.fromkeys([*new(_address_terms(profile.evidence.affiliations)), *commonest(addresses, _ADDRESSES)])
    for terms in (*batches, *([place] for place in places)):
        found.append(Narrowing(f"({name}) AND ({' OR '.join(terms)}){years}", tuple(terms), is_indirect=True))
    return found + [Narrowing(f"{term}{years}", (term,)) for term in new(sorted(full_names))]


def _coauthor_terms(paper: Paper, hit: Hit) -> Iterator[str]:
    for author in paper.authors:
        surname, forename = words(author.last_name or ""), forename_of(author.fore_name, author.initials)
        if author == hit.author or not surname or not forename or _OPERATORS & {*surname, forename[0]}:
            continue
        if RARITIES.commonness(SURNAME, "".join(surname)) < _COMMON_SURNAME:
            yield f"{' '.join(surname)} {forename[0][0]}[au]"
        elif is_spelled_out(forename):
            yield f"{' '.join(surname)}, {' '.join(part for part in forename if len(part) > 1)}[fau]"


def _address_terms(addresses: Iterable[str]) -> Iterator[str]:
    """Each address by its two rarest words. E-mail addresses and numbers are left out."""
    for address in addresses:
        plain = " ".join(chunk for chunk in address.split() if "@" not in chunk)
        found = sorted(word for word in place_words(plain) - _OPERATORS - {"electronic", "address"} if word.isalpha())
        ranked = sorted(zip(RARITIES.of(Trait.PLACE, found), found, strict=True), key=lambda pair: -pair[0])
        if telling := sorted(word for rarity, word in ranked[:2] if rarity > 2):
            yield f"({' AND '.join(f'{word}[ad]' for word in telling)})"
