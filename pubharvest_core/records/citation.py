"""A paper as an entry of a bibliography: in NLM's style, and as RIS for a reference manager."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from pubharvest_core.records.dates import MONTHS
from pubharvest_core.records.model import Book, Contributor, Record
from pubharvest_core.records.plain_text import full_source_line, listed_authors, one_line, title_of

# The fields of a record that this module reads.
CITED_FIELDS = (
    *("pmid", "title", "vernacular_title", "authors", "authors_complete", "editors", "book", "journal"),
    *("journal_title", "volume", "issue", "pages", "start_page", "end_page", "pub_date", "year", "month", "day"),
    *("electronic_date", "publication_model", "publication_status", "identifiers", "doi", "pmcid"),
)
RETRACTED = "RETRACTED"


class Entry(NamedTuple):
    """`members` are the places in the author list of those whom the bibliography is about."""

    record: Record
    members: Collection[int]
    is_retracted: bool


class Run(NamedTuple):
    """A stretch of a citation."""

    text: str
    is_bold: bool = False


def nlm_citation(entry: Entry) -> list[Run]:
    """`Ames A, Berg B; Gout Group. A title. Gene. 2004 Feb 4;326(2):167-73. doi: 10.1/x. PMID: 1; PMCID: PMC2.`"""
    runs: list[Run] = []
    for run in _runs(entry):
        if runs and runs[-1].is_bold == run.is_bold:
            run = Run(runs.pop().text + run.text, run.is_bold)  # noqa: PLW2901
        runs.append(run)
    return runs


def _runs(entry: Entry) -> Iterator[Run]:
    record, authors = entry.record, listed_authors(entry.record)
    if entry.is_retracted:
        yield Run(f"[{RETRACTED}] ", is_bold=True)
    for previous, author in zip([None, *authors], authors, strict=False):
        if previous:
            yield Run(", " if previous.last_name and author.last_name else "; ")
        yield Run(one_line(author.name), author.position in entry.members)
    if authors:
        yield Run(", et al. " if not record.authors_complete else " " if authors[-1].name.endswith(".") else ". ")
    title = title_of(record)
    if record.book:
        source = _book_source(record, record.book)
    else:
        source = full_source_line(record) + (" Epub ahead of print." * (record.publication_status == "aheadofprint"))
    ids = f"PMID: {record.pmid}" + (f"; PMCID: {record.pmcid}" if record.pmcid else "")
    yield Run(one_line(f"{_sentence(title)} {source} {ids}."))


def _is_chapter(record: Record) -> bool:
    return bool(record.book and record.title and record.title != record.book.title)


def _book_source(record: Record, book: Book) -> str:
    editors = ", ".join(editor.name for editor in record.editors)
    place = ": ".join(filter(None, (book.publisher_location, book.publisher)))
    parts = [
        editors and f"{editors}, {'editors' if len(record.editors) > 1 else 'editor'}",
        book.title if book.title != record.title else None,
        book.edition,
        "; ".join(filter(None, (place, " ".join(map(str, filter(None, (record.year, record.month, record.day))))))),
        record.doi and f"doi: {record.doi}",
    ]
    return "In: " * _is_chapter(record) + " ".join(map(_sentence, filter(None, parts)))


def _sentence(text: str) -> str:
    return text if not text or text.rstrip("\"'”’").endswith((".", "?", "!")) else f"{text}."


def ris_citation(entry: Entry) -> str:
    """RIS has no bold, so a note names the members. `AN` and `C2` are where EndNote keeps the PMID and PMCID."""
    record, book, authors = entry.record, entry.record.book, listed_authors(entry.record)
    members = "; ".join(author.name for author in authors if author.position in entry.members)
    whole = book.title if book else record.journal_title or record.journal
    is_part = not book or _is_chapter(record)
    month = f"{MONTHS.index(record.month) + 1:02}" if record.month in MONTHS else ""
    day = record.day.zfill(2) if month and record.day and record.day.isdigit() else ""
    lines = [
        ("TY", "JOUR" if not book else "CHAP" if is_part else "BOOK"),
        *(("AU", _ris_name(author)) for author in authors),
        *(("A2", _ris_name(editor)) for editor in record.editors),
        ("TI", title_of(record) if is_part else whole),
        ("T2", is_part and whole),
        ("J2", record.journal),
        ("PY", record.year),
        ("DA", month and f"{record.year}/{month}/{day}/"),
        ("VL", record.volume),
        ("IS", record.issue),
        ("SP", record.start_page or record.pages),
        ("EP", record.end_page),
        ("PB", book and book.publisher),
        ("CY", book and book.publisher_location),
        ("DO", record.doi),
        ("DB", "PubMed"),
        ("AN", record.pmid),
        ("C2", record.pmcid),
        ("UR", f"https://pubmed.ncbi.nlm.nih.gov/{record.pmid}/"),
        ("N1", entry.is_retracted and RETRACTED),
        ("N1", members and f"Members: {members}"),
    ]
    return "".join(f"{tag}  - {one_line(str(value))}\r\n" for tag, value in lines if value) + "ER  - \r\n\r\n"


def _ris_name(who: Contributor) -> str:
    """A comma at its end keeps a group's name from being taken apart."""
    if not who.last_name:
        return f"{who.name},"
    return ", ".join(filter(None, (who.last_name, who.fore_name or who.initials, who.suffix)))
