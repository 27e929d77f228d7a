"""The roster's plain names and evidence columns, and the profile that attribution takes from a row."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import Number, tidy
from pubharvest_core.inputs.limits import MAX_PMID
from pubharvest_core.inputs.model import Evidence, Person, Profile
from pubharvest_core.inputs.table import Row
from pubharvest_core.names.reading import Name, name_from_parts, other_name, parse_name, parse_orcid
from pubharvest_core.names.variants import Names, has_forename, name_keys
from pubharvest_core.prose import quoted

Value = TypeVar("Value")

EVIDENCE_COLUMNS = ("known_pmids", "orcid", "affiliation", "email", "other_names", "first_year", "last_year")

_BETWEEN_TEXTS = re.compile(r"[;|\r\n]")
_BETWEEN_WORDS = re.compile(r"[;,|\s]")
# An iD may be written with spaces inside.
_BETWEEN_ORCIDS = re.compile(r"[;,|\r\n]|(?<=-[0-9]{3}[0-9Xx])\s")
# A DOI may itself hold a semicolon or a comma, so these part it only from what looks like another paper.
_BETWEEN_PAPERS = re.compile(
    r"[;,]*[\s|]+|[;,]+(?=$|10\.[0-9]+/|https?:|doi\b|pmid|[0-9]+(?:[;,|\s]|$))", re.IGNORECASE
)
_PAPER_LABEL = re.compile(
    r"^(pmids?|doi)\b:?|^pmid|^(https?://)?((dx\.)?doi\.org/|pubmed\.ncbi\.nlm\.nih\.gov/)", re.IGNORECASE
)
_PMID = re.compile(r"([0-9]{1,10})(?:\.0|/)?")
_DOI = re.compile(r"10(\.[0-9]+)+/[^\s\"*]+")
_EMAIL = re.compile(r"(?:mailto:|<)?([\w.+'-]+@[\w-]+(?:\.[\w-]+)+)[>.]?")
_YEAR = re.compile(r"(1[89]|2[01])[0-9]{2}(?:\.0)?")


def read_evidence(row: Row, name: Name | None, *, has_query: bool) -> Evidence:
    """Rosters with queries have long had columns such as `email` of their own, so there a bad value only warns."""

    def values(column: str, between: re.Pattern[str], parse: Callable[[str], Value]) -> tuple[Value, ...]:
        stored, found = row.stored(column), []
        if not stored:
            return ()
        is_lenient = has_query and column != "known_pmids"
        text = row.remark(column) if is_lenient else row.verbatim(column)
        if text and isinstance(stored, Number):
            text = str(stored.value)
        elif text and isinstance(stored, str):
            text = stored  # with its line breaks
        for part in filter(None, map(tidy, between.split(text or ""))):
            try:
                found.append(parse(part))
            except InputError as error:
                if is_lenient:
                    row.warn(f"a value of {column} cannot be read, and is not used as evidence", part)
                else:
                    row.error(f"{column}: {str(error).rstrip('.')}")
        return tuple(dict.fromkeys(filter(None, found)))

    def checked_name(text: str) -> str:
        other_name(text, name or Name(""))
        return text

    papers = values("known_pmids", _BETWEEN_PAPERS, _paper)
    first_year = min(values("first_year", _BETWEEN_TEXTS, _year), default=None)
    last_year = max(values("last_year", _BETWEEN_TEXTS, _year), default=None)
    if first_year and last_year and first_year > last_year:
        if has_query:
            row.warn("first_year is after last_year, so neither is used as evidence", str(first_year))
        else:
            row.error(f"first_year {first_year} is after last_year {last_year}")
        first_year = last_year = None
    return Evidence(
        tuple(paper for paper in papers if isinstance(paper, int)),
        tuple(paper for paper in papers if isinstance(paper, str)),
        values("orcid", _BETWEEN_ORCIDS, parse_orcid),
        values("affiliation", _BETWEEN_TEXTS, str),
        values("email", _BETWEEN_WORDS, _email),
        first_year,
        last_year,
        values("other_names", _BETWEEN_TEXTS, checked_name),
    )


def _paper(text: str) -> int | str:
    """A PMID or a DOI. Empty for a label that stands alone, as in `PMID: 123`."""
    bare = _PAPER_LABEL.sub("", text)
    if (pmid := _PMID.fullmatch(bare)) and 0 < int(pmid[1]) <= MAX_PMID:
        return int(pmid[1])
    if bare and not _DOI.fullmatch(bare):
        raise InputError(f"{quoted(text)} is neither a PMID nor a DOI. Put a semicolon between papers")
    return bare.lower()


def _email(text: str) -> str:
    if not (found := _EMAIL.fullmatch(text)):
        raise InputError(f"{quoted(text)} is not an e-mail address")
    return found[1].lower()


def _year(text: str) -> int:
    if not _YEAR.fullmatch(text):
        raise InputError(f"{quoted(text)} is not a year")
    return int(text[:4])


def profile_of(person: Person) -> Profile | None:
    """None for a row that has a query and no name to look for, such as `*`."""
    if Names(person.names).takes_any_author:
        return None
    names = list(_own_names(person))
    if not names:
        return None
    names += [other_name(text, names[0]) for text in person.evidence.other_names]
    return Profile(tuple(dict.fromkeys(names)), person.evidence)


def _own_names(person: Person) -> Iterator[Name]:
    """The plain name, and then `name1` to `name6`, each with the roster's forenames if its initial is theirs."""
    forenames = Name("", f"{person.first} {person.middle or ''}".strip() if person.first else "")
    if person.first or not person.query:
        with suppress(InputError):
            yield name_from_parts(person.first, person.middle, person.last)
    for typed in filter(None, person.names):
        with suppress(InputError):
            name = parse_name(typed) if has_forename(typed) else _name_with_initials(typed)
            is_same = name.forename and forenames.forename and name.forename[0] == forenames.forename[0][0]
            yield name._replace(forenames=forenames.forenames) if is_same else name


def _name_with_initials(typed: str) -> Name:
    # `van dyke jr` can be read in two ways, and `dyke` is no likely set of initials.
    readings = sorted(
        (key for key in name_keys(typed) if isinstance(key, tuple)), key=lambda key: (len(key[1]) > 3, not key[2], key)
    )
    surname, initials, _ = readings[0] if readings else (typed, "", "")
    return name_from_parts(" ".join(initials.upper()), None, surname)
