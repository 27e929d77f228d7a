"""A record as MEDLINE text, with the tags in NLM's order."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pubharvest_core.records.assembly import is_et_al
from pubharvest_core.records.medline_record import (
    BOOK_TAGS,
    COMMENT_TAGS,
    DATE_TAGS,
    HISTORY_TAGS,
    IDENTIFIER_TAGS,
    TEXT_TAGS,
    Line,
)
from pubharvest_core.records.model import Contributor, HistoryDate, Record
from pubharvest_core.records.plain_text import full_source_line, one_line

# Lines that belong together, such as an author's, share a place and keep their order within it.
_ORDER = (
    *("PMID", "OWN", "STAT", "DA", "DCOM", "LR", "CTDT", "PUBM", "PB", "ISBN", "IS", "VI", "IP", "DP", "TI", "BTI"),
    *("VTI", "CTI", "EN", "PG", "LID", "AB", "CI", "FED ED FAU AU CN AUID AD", "LA", "SI", "GR", "PT", "TT", "DEP"),
    *("PL", "TA", "JT", "JID", "RN", "SB", " ".join(COMMENT_TAGS), "GS", "MH", "RF", "PS FPS", "PMC", "MID", "OID"),
    *("OAB OABL OCI", "OTO OT", "GN", "SFM", "COIS", "FIR IR IRAD", "EDAT", "MHDA", "PMCR", "CRDT", "PHST", "AID"),
    *("PST", "SO"),
)
_PLACES = {tag: place for place, tags in enumerate(_ORDER) for tag in tags.split()}
_TAG_OF_COMMENT = {kind.lower(): tag for tag, kind in COMMENT_TAGS.items()}
_TAG_OF_STATUS = {status: tag for tag, status in HISTORY_TAGS.items()}

# Only prose is wrapped: Biopython would take the second line of a grant or a name for another one.
_PROSE_TAGS = {"TI", "TT", "BTI", "AB", "CI", "AD", "JT", "SO"}
_WRAPPED_LINE = re.compile(r"(.{1,81}|.+?)(?:(?<=\S) (?=\S)|$)")


def medline_text(record: Record) -> str:
    """It ends with the blank line that parts it from the next record."""
    lines = [
        *_citation(record),
        *_abstracts(record),
        *_contributors(record),
        *_indexing(record),
        *_identifiers(record),
        *_comments(record),
        *_history(record.history),
        *_source(record),
    ]
    lines.sort(key=lambda line: _PLACES[line[0]])
    return "".join([_printed(tag, text) for tag, value in lines if (text := one_line(value))]) + "\n"


def _printed(tag: str, text: str) -> str:
    if tag in _PROSE_TAGS:
        text = "\n      ".join(_WRAPPED_LINE.findall(text))
    return f"{tag:<4}- {text}\n"


def _citation(record: Record) -> Iterator[Line]:
    yield "PMID", str(record.pmid)
    texts = {tag: getattr(record, field) for tag, field in TEXT_TAGS.items()}
    texts["PUBM"] = None  # NLM no longer prints it
    if book := record.book:
        texts |= {tag: getattr(book, field) for tag, field in BOOK_TAGS.items()}
        texts["TI"] = None if record.title == book.title else record.title
        yield from (("ISBN", isbn) for isbn in book.isbns)
    yield from ((tag, text) for tag, text in texts.items() if text)
    days = {tag: getattr(record, field) for tag, field in DATE_TAGS.items()}
    if any(step.status == "entrez" and step.date == record.created for step in record.history):
        del days["DA"]
    yield from ((tag, day.isoformat().replace("-", "")) for tag, day in days.items() if day)
    yield from (("IS", f"{issn.value} ({issn.type})" if issn.type else issn.value) for issn in record.issns)
    yield from (("LA", code) for code in record.languages)
    yield from (("GR", grant.text) for grant in record.grants)
    yield from (("GN", f"{note.kind}: {note.text}") for note in record.notes)


def _abstracts(record: Record) -> Iterator[Line]:
    for abstract in record.abstracts:
        text = " ".join((f"{part.label}: " if part.label else "") + (part.text or "") for part in abstract.sections)
        if abstract.source == "NLM":
            yield from (("AB", text), ("CI", abstract.copyright or ""))
        elif text.strip():
            yield "OAB", f"{abstract.source}: {text}"
            yield from (("OABL", abstract.language or ""), ("OCI", abstract.copyright or ""))


def _contributors(record: Record) -> Iterator[Line]:
    addresses = defaultdict(list)
    for affiliation in record.affiliations:
        addresses[affiliation.role, affiliation.number].append(affiliation.text or "")
    if not record.authors:
        yield from (("AD", text) for text in addresses["author", 1])
    for role, tag, people in (
        ("editor", "ED", record.editors),
        ("author", "AU", record.authors),
        ("investigator", "IR", record.investigators),
    ):
        for number, person in enumerate(people, start=1):
            if not person.valid or is_et_al(person.name):
                continue
            if role == "author" and not person.position:
                yield "CN", person.name
            else:
                # A nameless author still takes a place, or the last author would move.
                yield from ((f"F{tag}", _full_name(person)), (tag, person.name or "[No name]"))
            if role != "investigator":
                yield from (("AUID", identifier) for identifier in person.identifiers)
            yield from (("IRAD" if role == "investigator" else "AD", text) for text in addresses[role, number])
    if not record.authors_complete:
        yield "AU", "et al."
    for person in record.subjects:
        yield from (("PS", person.name), ("FPS", _full_name(person)))


def _full_name(person: Contributor) -> str:
    if person.last_name and person.fore_name:
        return f"{person.last_name}, {person.fore_name} {person.suffix or ''}"
    return person.last_name or ""


def _indexing(record: Record) -> Iterator[Line]:
    yield from (("PT", kind.name) for kind in record.publication_types)
    yield from (("MH", heading.text) for heading in record.headings)
    yield from (("RN", f"{chemical.registry_number or 0} ({chemical.name})") for chemical in record.chemicals)
    yield from (("RN", concept.name) for concept in record.concepts)
    yield from (("SB", subset) for subset in record.subsets)
    yield from (("GS", symbol) for symbol in record.gene_symbols)
    yield from (("SFM", mission) for mission in record.space_flight_missions)
    for bank in record.data_banks:
        yield from [("SI", f"{bank.name}/{number}") for number in bank.accessions] or [("SI", bank.name)]
    owner = None
    for keyword in record.keywords:
        if keyword.owner != owner:
            owner = keyword.owner
            yield "OTO", owner
        yield "OT", "*" * keyword.major + keyword.text


def _identifiers(record: Record) -> Iterator[Line]:
    for namespace, value, origin, valid in record.identifiers:
        if not valid or namespace == "pubmed":
            continue
        if origin == "other":
            yield "OID", f"{namespace}: {value}"
        elif namespace.upper() in IDENTIFIER_TAGS:
            yield namespace.upper(), value
        else:
            yield "LID" if origin == "location" else "AID", f"{value} [{namespace}]"


def _comments(record: Record) -> Iterator[Line]:
    for comment in record.comments:
        if tag := _TAG_OF_COMMENT.get(comment.type.lower()):
            parts = [
                part for part in (comment.citation, comment.note, comment.pmid and f"PMID: {comment.pmid}") if part
            ]
            yield tag, ". ".join([part.removesuffix(".") for part in parts[:-1]] + parts[-1:])


def _history(steps: Sequence[HistoryDate]) -> Iterator[Line]:
    for status, day, time in steps:
        if day:
            printed = day.isoformat().replace("-", "/")
            moment = f"{printed} {(time or '00:00')[:5]}"
            yield "PHST", f"{moment} [{status}]"
            if tag := _TAG_OF_STATUS.get(status):
                yield tag, printed if tag == "PMCR" else moment


def _source(record: Record) -> Iterator[Line]:
    """Readers tell a whole record from a cut one by this line, which only a book may lack."""
    if record.book and record.book.title:
        return
    yield "SO", full_source_line(record) or "[No source]"
