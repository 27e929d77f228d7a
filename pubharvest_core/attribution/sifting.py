"""Ruling a name's hits out by forename before their records are read or fetched. In doubt, a hit stays in."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pubharvest_core.attribution.searches import Form, NameSearch
from pubharvest_core.folding import words
from pubharvest_core.names.forenames import forename_of, is_spelled_out
from pubharvest_core.names.reading import AuthorName
from pubharvest_core.records.model import Record


def is_candidate(forms: Sequence[Form], initials: str, forenames: str) -> bool | None:
    """For an entry of an index under the forms' surname, in folded words. None if no form finds it."""
    if not (finding := [form for form in forms if form.finds(initials, forenames)]):
        return None
    # An index has lost the capitals that part `JuHee`, or make initials of `JA`.
    letters, forename = forenames.replace(" ", ""), forename_of(forenames)
    if len(letters) <= 2 or forenames == initials or not is_spelled_out(forename):
        return True
    return any(form.admits(forename) or letters.startswith(form.forename[0]) for form in finding)


class Sieve(NamedTuple):
    """What some of a name's records show: terms that find other people's forenames, and terms that find forenames
    which could be the person's. `candidates` are the records that have one of the latter."""

    others: set[str]
    own: set[str]
    candidates: set[int]


def sieve_of(search: NameSearch, records: Iterable[Record]) -> Sieve:
    # These are not quoted. If PubMed finds too much for one, more records are fetched, and none is lost.
    own = {f"{form.surname}, {form.forename[0]}[fau]" for form in search.forms if is_spelled_out(form.forename)}
    own |= {f'"{form.surname}, {form.given}"[fau]' for form in search.forms if not form.is_guess and form.given}
    sieve = Sieve(set(), own | {f"{orcid}[auid]" for orcid in search.orcids}, set())
    for record in records:
        for author in (AuthorName.of(one) for one in record.authors if one.position):
            surname, (initials, forenames) = " ".join(words(author.last_name)), author.searched_as
            finding = [form for form in search.forms if form.surname == surname and form.finds(initials, forenames)]
            exactly, first = f'"{surname}, {forenames}"[fau]', forenames.partition(" ")[0]
            if any(form.admits(author.forename) for form in finding) or author.orcid in search.orcids:
                sieve.candidates.add(record.pmid)
                sieve.own.update([exactly] if forenames else [])
            elif finding and len(first) > 1:
                # The first name alone also finds those who have further names, where it is enough to rule them out.
                is_enough = not any(form.admits((first,)) for form in finding)
                sieve.others.add(f"{surname}, {first}[fau]" if is_enough else exactly)
    return sieve
