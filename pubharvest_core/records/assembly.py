"""The fields that follow from others, whatever the source."""

import re
from typing import Any

from pubharvest_core.errors import RecordError
from pubharvest_core.records.dates import PubDate, parse_pub_date
from pubharvest_core.records.model import Record

Fields = dict[str, Any]

NO_PMID = "a record has no PMID"
ET_AL = ("et al", "et al.")
WHOLE_NUMBER = re.compile("[0-9]{1,15}")

_ORCID = re.compile(r"(\d{4})[- ]?(\d{4})[- ]?(\d{4})[- ]?(\d{3}[\dX])(?!\d)", re.IGNORECASE)
_PAGE_RANGE = re.compile(r"([A-Za-z]*)(\d+)(?:-([A-Za-z]*)(\d+))?(?![\w.])")


def assemble(fields: Fields) -> Record:
    """The record with these fields and all that can be derived from them. `xml_record` does the same to columns."""
    if "pmid" not in fields:
        raise RecordError(NO_PMID)
    contributed = book.contribution_date if (book := fields.get("book")) else None
    dated = date_fields(fields.get("pub_date"), contributed)
    fields["year"], fields["month"], fields["day"], fields["print_date"] = dated
    paged = completed_pages(fields.get("pages"), fields.get("start_page"), fields.get("end_page"))
    fields["pages"], fields["start_page"], fields["end_page"] = paged
    if authors := fields.get("authors"):
        fields["author_count"] = max(author.position or 0 for author in authors)
        if any(is_et_al(author.name) for author in authors if not author.position):
            fields["authors_complete"] = False
    for identifier in reversed(fields.get("identifiers", ())):
        if identifier.valid and identifier.namespace in ("doi", "pmc"):
            fields["doi" if identifier.namespace == "doi" else "pmcid"] = identifier.value
    if not fields.get("created"):
        fields["created"] = next((step.date for step in fields.get("history", ()) if step.status == "entrez"), None)
    return Record(**fields)


def date_fields(pub_date: str | None, contributed: str | None) -> PubDate:
    """`year`, `month`, `day` and `print_date`."""
    printed = parse_pub_date(pub_date or "")
    # The date of a running series, such as GeneReviews, is when it began. A chapter belongs to when it was written.
    if contributed and (written := parse_pub_date(contributed)).year:
        return written._replace(first_day=printed.first_day)
    return printed


def completed_pages(pages: str | None, start: str | None, end: str | None) -> tuple[str | None, ...]:
    if start and not pages:
        pages = f"{start}-{end}" if end else start
    elif pages and not start and (found := _PAGE_RANGE.match(pages)):
        letters, first, end_letters, last = found.groups()
        start = letters + first
        if last:
            end = (end_letters or letters) + first[: max(0, len(first) - len(last))] + last
    return pages, start, end


def whole_number(text: str | None) -> int | None:
    """None unless the text is a plausible id. References and comments often have other text in its place."""
    return int(text) if text and WHOLE_NUMBER.fullmatch(text) else None


def required_pmid(text: str | None) -> int:
    pmid = whole_number(text)
    if pmid is None:
        raise RecordError(f"{text!r} is not a PMID")
    return pmid


def normal_orcid(text: str) -> str | None:
    found = _ORCID.search(text)
    return "-".join(found.groups()).upper() if found else None


def is_et_al(name: str) -> bool:
    return name in ET_AL
