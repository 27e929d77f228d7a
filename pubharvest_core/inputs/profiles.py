"""The roster's plain names and evidence columns, and the profile that attribution takes from a row."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import TypeVar

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import Number, tidy
from pubharvest_core.inputs.limits import MAX_PMID
from pubharvest_core.inputs.model import Evidence, Person, Profile
from pubharvest_core.inputs.table import Row
from pubharvest_core.names.extras import is_no_value
from pubharvest_core.names.reading import Name, name_from_parts, other_name, parse_name, parse_orcid
from pubharvest_core.names.roster_names import other_names_in
from pubharvest_core.names.variants import Names, has_forename, name_keys
from pubharvest_core.prose import quoted

Value = TypeVar("Value")

EVIDENCE_COLUMNS = ("known_pmids", "orcid", "affiliation", "email", "other_names", "first_year", "last_year")

_BETWEEN_TEXTS = re.compile(r"[;|\r\n]")
_BETWEEN_NAMES = re.compile(r"[;|\r\n]|(?<=\w\w) ?/ ?| (?:and|or|&) ")
_BETWEEN_WORDS = re.compile(r"[;,|\s]")
# An iD may be written with spaces inside.
_BETWEEN_ORCIDS = re.compile(r"[;,|\r\n]|(?<=-[0-9]{3}[0-9Xx])\s")
# A DOI may itself hold a semicolon or a comma, so these part it only from what looks like another paper.
_BETWEEN_PAPERS = re.compile(
    r"[;,]*[\s|]+|[;,]+(?=$|10\.[0-9]+/|https?:|www\.|doi\b|pmid|pmc|[0-9]+(?:[;,|\s]|$))", re.IGNORECASE
)
_PAPER_LABEL = re.compile(
    r"^(pmids?|doi)\b:?|^pmid|^(https?://)?(www\.)?((dx\.)?doi\.org/|europepmc\.org/(abstract|article)/med/"
    r"|(pubmed\.gov|pubmed\.ncbi\.nlm\.nih\.gov|ncbi\.nlm\.nih\.gov/(m/)?pubmed)/?(\?term=)?"
    r"|ncbi\.nlm\.nih\.gov/(sites/)?entrez\S*(list_uids|term|termtosearch)=)",
    re.IGNORECASE,
)
_PMID = re.compile(r"([0-9]{1,10})(?:\.0|/?(?:[?&#]\S*)?)")
_PMCID = re.compile(
    r"(?:\S*(?:nih\.gov|europepmc\.org)/\S*)?pmc([1-9][0-9]{0,9})(?:\.[0-9]+)?(?:[/?#]\S*)?", re.IGNORECASE
)
_PMCID_LABEL = re.compile(r"\bpmc(?:id)?[:\s]+(?:pmc)?(?=[0-9])", re.IGNORECASE)
# A spreadsheet shows a PMID as `12,463,857`, and saves it so.
_GROUPED_DIGITS = re.compile(
    r"(?<![^\s;|:])[0-9]{1,3}([,.'’ \u00a0\u202f])[0-9]{3}(?:\1[0-9]{1,3})*(?:\.00?)?(?=,?(?:$|[\s;|]))"
)
_DIGITS_OF_A_PMID = 8
_DOI = re.compile(r"10(\.[0-9]+)+/[^\s\"*]+")
_EMAIL = re.compile(r"(?:mailto:|<)?([\w.+'-]+@[\w-]+(?:\.[\w-]+)+)[>.]?")
_YEAR = re.compile(r"(1[89]|2[01])[0-9]{2}(?:\.0)?")


def read_evidence(row: Row, name: Name | None, borrowed: Collection[str], *, has_query: bool) -> Evidence:
    """A bad value only warns where the column may be the user's own: in a row with a query, or if it is `borrowed`."""

    def values(column: str, split: Callable[[str], list[str]], parse: Callable[[str], Value]) -> tuple[Value, ...]:
        stored, found = row.stored(column), []
        if not stored or _is_missing(column, tidy(str(stored))):
            return ()
        is_lenient = column in borrowed or (has_query and column != "known_pmids")
        text = row.remark(column) if is_lenient else row.verbatim(column)
        if text and isinstance(stored, Number):
            text = str(stored.value)
        elif text and isinstance(stored, str):
            text = stored  # with its line breaks
        for part in filter(None, map(tidy, split(text or ""))):
            if _is_missing(column, part):
                continue
            try:
                found.append(parse(part))
            except InputError as error:
                if is_lenient:
                    row.warn(f"a value of {column} cannot be read, and is not used as evidence", part)
                else:
                    row.error(f"{column}: {str(error).rstrip('.')}")
        return tuple(dict.fromkeys(filter(None, found)))

    def checked_names(text: str) -> tuple[str, ...]:
        readings = other_names_in(text, name or Name(""))
        if len(readings) > 1:
            row.warn(
                "a value of other_names may be several surnames or one whole name, and is searched for as both. "
                "Put a semicolon between surnames",
                text,
            )
        return readings

    others = values("other_names", _BETWEEN_NAMES.split, checked_names)
    papers = values("known_pmids", _split_papers, _paper)
    first_year = min(values("first_year", _BETWEEN_TEXTS.split, _year), default=None)
    last_year = max(values("last_year", _BETWEEN_TEXTS.split, _year), default=None)
    if first_year and last_year and first_year > last_year:
        if has_query:
            row.warn("first_year is after last_year, so neither is used as evidence", str(first_year))
        else:
            row.error(f"first_year {first_year} is after last_year {last_year}")
        first_year = last_year = None
    return Evidence(
        tuple(paper for paper in papers if isinstance(paper, int)),
        tuple(paper for paper in papers if isinstance(paper, str)),
        values("orcid", _BETWEEN_ORCIDS.split, parse_orcid),
        values("affiliation", _BETWEEN_TEXTS.split, str),
        values("email", _BETWEEN_WORDS.split, _email),
        first_year,
        last_year,
        tuple(dict.fromkeys(other for readings in others for other in readings)),
    )


def _is_missing(column: str, text: str) -> bool:
    """Na and Null are surnames."""
    is_surname = column == "other_names" and text in ("Na", "Nan", "Null", "No")
    return is_no_value(text) and not is_surname


def _split_papers(text: str) -> list[str]:
    def joined(number: re.Match[str]) -> str:
        groups = re.sub(r"\.00?$", "", number[0]).split(number[1])
        digits = "".join(groups)
        if len(digits) <= _DIGITS_OF_A_PMID and all(len(group) == 3 for group in groups[1:]):
            return digits
        # In `12,463,857,12,463,858` there is no telling where a PMID ends. So written, it is refused as one value.
        return number[0] if all(len(group) == 3 for group in groups) else "'".join(groups)

    return _BETWEEN_PAPERS.split(_GROUPED_DIGITS.sub(joined, _PMCID_LABEL.sub("PMC", text)))


def _paper(text: str) -> int | str:
    """A PMID, a DOI, or a PMCID as `pmc123`. Empty for a label that stands alone, as in `PMID: 123`."""
    bare = _PAPER_LABEL.sub("", text)
    if (pmid := _PMID.fullmatch(bare)) and 0 < int(pmid[1]) <= MAX_PMID:
        return int(pmid[1])
    if pmcid := _PMCID.fullmatch(text):
        return f"pmc{pmcid[1]}"
    if bare and not _DOI.fullmatch(bare):
        raise InputError(f"{quoted(text)} is not a PMID, a PMCID or a DOI. Put a semicolon between papers")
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
