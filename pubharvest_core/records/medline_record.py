"""One record from its lines of MEDLINE text."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from pubharvest_core.records.assembly import Fields, assemble, required_pmid
from pubharvest_core.records.dates import calendar_date
from pubharvest_core.records.medline_contributors import contributor_fields
from pubharvest_core.records.model import (
    Abstract,
    AbstractSection,
    Book,
    Chemical,
    Comment,
    Concept,
    DataBank,
    Grant,
    Heading,
    HistoryDate,
    Identifier,
    Issn,
    Keyword,
    Note,
    PublicationType,
    Qualifier,
    Record,
)

Line = tuple[str, str]
Values = defaultdict[str, list[str]]

TEXT_TAGS = {
    "OWN": "owner",
    "STAT": "status",
    "VI": "volume",
    "IP": "issue",
    "DP": "pub_date",
    "TI": "title",
    "TT": "vernacular_title",
    "PG": "pages",
    "PL": "journal_country",
    "TA": "journal",
    "JT": "journal_title",
    "JID": "journal_id",
    "RF": "reference_count",
    "COIS": "conflict_of_interest",
    "PST": "publication_status",
    "PUBM": "publication_model",
}
BOOK_TAGS = {
    "BTI": "title",
    "PB": "publisher",
    "PL": "publisher_location",
    "CTDT": "contribution_date",
    "VTI": "volume_title",
    "EN": "edition",
    "CTI": "collection_title",
}
IDENTIFIER_TAGS = ("PMC", "MID")
DATE_TAGS = {"DA": "created", "DCOM": "completed", "LR": "revised", "DEP": "electronic_date"}
HISTORY_TAGS = {"EDAT": "pubmed", "MHDA": "medline", "CRDT": "entrez", "PMCR": "pmc-release"}
COMMENT_TAGS = {
    "CIN": "CommentIn",
    "CON": "CommentOn",
    "CRI": "CorrectedandRepublishedIn",
    "CRF": "CorrectedandRepublishedFrom",
    "DDIN": "AssociatedDataset",
    "DRIN": "AssociatedPublication",
    "ECI": "ExpressionOfConcernIn",
    "ECF": "ExpressionOfConcernFor",
    "EIN": "ErratumIn",
    "EFR": "ErratumFor",
    "ORI": "OriginalReportIn",
    "RIN": "RetractionIn",
    "ROF": "RetractionOf",
    "RPI": "RepublishedIn",
    "RPF": "RepublishedFrom",
    "RRI": "RetractedandRepublishedIn",
    "RRF": "RetractedandRepublishedFrom",
    "SPIN": "SummaryForPatientsIn",
    "UIN": "UpdateIn",
    "UOF": "UpdateOf",
}

_ABSTRACT_SOURCES = {"AAMC", "AIDS", "KIE", "NASA", "PIP", "Publisher", "plain-language-summary"}
_DATE = re.compile(r"(\d{4})/?(\d\d)/?(\d\d)(?: (\d\d:\d\d))?")
_BRACKETED = re.compile(r"(.*) \[([^]]+)\]")
_SUBSTANCE = re.compile(r"(0|EC [-\d.n]+|[-\dA-Z]{6,}) \((.+)\)")
_ACRONYM = re.compile(r"[A-Z]{2}|[A-Z]+_")


def record_of(lines: Sequence[Line]) -> Record:
    values: Values = defaultdict(list)
    for tag, value in lines:
        if value:
            values[tag].append(value)
    fields: Fields = {field: values[tag][0] for tag, field in TEXT_TAGS.items() if values[tag]}
    fields |= {field: _date_and_time(values[tag][0])[0] for tag, field in DATE_TAGS.items() if values[tag]}
    fields |= contributor_fields(lines)
    substances = [(text, _SUBSTANCE.fullmatch(text)) for text in values["RN"]]
    fields.update(
        pmid=required_pmid(lines[0][1]),
        issns=tuple(
            Issn(kind.rstrip(")") or None, issn) for issn, _, kind in (v.partition(" (") for v in values["IS"])
        ),
        languages=tuple(code.lower() for code in values["LA"]),
        publication_types=tuple(map(PublicationType, values["PT"])),
        abstracts=_abstracts(values, lines),
        headings=tuple(map(_heading, values["MH"])),
        chemicals=tuple(Chemical(found[2], found[1]) for _, found in substances if found),
        concepts=tuple(Concept(text) for text, found in substances if not found),
        keywords=tuple(_keywords(lines)),
        gene_symbols=tuple(values["GS"]),
        grants=tuple(map(_grant, values["GR"])),
        data_banks=_data_banks(values["SI"]),
        identifiers=tuple(_identifiers(values)),
        comments=tuple(_comment(COMMENT_TAGS[tag], value) for tag, value in lines if tag in COMMENT_TAGS),
        history=_history(values),
        notes=tuple(Note(*_owned(text)) for text in values["GN"]),
        subsets=tuple(values["SB"]),
        space_flight_missions=tuple(values["SFM"]),
    )
    if values["BTI"]:
        fields.update(book=_book(values), journal_country=None)
        fields.setdefault("title", values["BTI"][0])
    return assemble(fields)


def _date_and_time(text: str) -> tuple[date | None, str | None]:
    found = _DATE.match(text)
    return (calendar_date(found[1], found[2], found[3]), found[4]) if found else (None, None)


def _owned(text: str) -> tuple[str, str]:
    owner, colon, rest = text.partition(": ")
    return (owner, rest) if colon and " " not in owner else ("NLM", text)


def _abstracts(values: Values, lines: Sequence[Line]) -> tuple[Abstract, ...]:
    """The labels of sections cannot be told from the text, so an abstract is one section."""
    sections = tuple(AbstractSection(None, None, text) for text in values["AB"])
    own = [Abstract("NLM", None, next(iter(values["CI"]), None), sections)] if sections else []
    others: list[Abstract] = []
    for tag, value in lines if values["OAB"] else ():
        if tag == "OAB" and value:
            source, colon, text = value.partition(": ")
            # Any other word before a colon is the label of the first section.
            if not colon or source not in _ABSTRACT_SOURCES:
                source, text = "Publisher", value
            others.append(Abstract(source, None, None, (AbstractSection(None, None, text),)))
        elif tag == "OABL" and others:
            others[-1] = others[-1]._replace(language=value or None)
        elif tag == "OCI" and others:
            others[-1] = others[-1]._replace(copyright=value or None)
    return (*own, *others)


def _heading(text: str) -> Heading:
    descriptor, *qualifiers = text.split("/")
    return Heading(
        text,
        descriptor.lstrip("*"),
        descriptor.startswith("*"),
        tuple(Qualifier(name.lstrip("*"), name.startswith("*")) for name in qualifiers),
    )


def _keywords(lines: Sequence[Line]) -> Iterator[Keyword]:
    owner = "NLM"
    for tag, value in lines:
        if tag == "OTO":
            owner = value
        elif tag == "OT" and value:
            yield Keyword(owner, value.lstrip("*"), value.startswith("*"))


def _grant(text: str) -> Grant:
    """Numbers and agencies may hold slashes themselves, so the parts are found from the ends and by the acronym."""
    parts = text.split("/")
    if len(parts) == 1:
        return Grant(text, text, None, None, None)
    # Older text has no country: `AG11624/AG/NIA`, or a number and an agency.
    has_country = not (parts[-1].isupper() and len(parts) == 3 and _ACRONYM.fullmatch(parts[1])) and not (
        len(parts) == 2 and re.search(r"\d", parts[0]) and parts[1]
    )
    country = parts.pop() if has_country else ""
    acronym_at = max((index for index, part in enumerate(parts[:-1]) if _ACRONYM.fullmatch(part)), default=None)
    if acronym_at is None or any(re.search(r"\d", part) for part in parts[acronym_at + 1 : -1]):
        return Grant(text, "/".join(parts[:-1]) or None, None, parts[-1] or None, country or None)
    number, agency = "/".join(parts[:acronym_at]), "/".join(parts[acronym_at + 1 :])
    return Grant(text, number or None, parts[acronym_at], agency or None, country or None)


def _data_banks(deposits: list[str]) -> tuple[DataBank, ...]:
    accessions: Values = defaultdict(list)
    for name, _, accession in (deposit.partition("/") for deposit in deposits):
        accessions[name] += [accession] if accession else []
    return tuple(DataBank(name, tuple(numbers)) for name, numbers in accessions.items())


def _identifiers(values: Values) -> Iterator[Identifier]:
    for tag, origin in (("LID", "location"), ("AID", "article")):
        for text in values[tag]:
            found = _BRACKETED.fullmatch(text)
            yield Identifier(found[2], found[1], origin) if found else Identifier("pii", text, origin)
    yield from (Identifier(*_owned(text), "other") for text in values["OID"])
    yield from (Identifier(tag.lower(), text, "article") for tag in IDENTIFIER_TAGS for text in values[tag])


def _comment(kind: str, text: str) -> Comment:
    found = re.fullmatch(r"(.*?)\.? PMID: (\d{1,15})", text)
    return Comment(kind, found[1], int(found[2])) if found else Comment(kind, text)


def _history(values: Values) -> tuple[HistoryDate, ...]:
    steps = [(found[2], found[1]) for text in values["PHST"] if (found := _BRACKETED.fullmatch(text))]
    listed = {status for status, _ in steps}
    steps += [(status, text) for tag, status in HISTORY_TAGS.items() if status not in listed for text in values[tag]]
    return tuple(HistoryDate(status, *_date_and_time(text)) for status, text in steps)


def _book(values: Values) -> Book:
    texts: Fields = {field: values[tag][0] for tag, field in BOOK_TAGS.items() if values[tag]}
    return Book(**texts, isbns=tuple(values["ISBN"]))
