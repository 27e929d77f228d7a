"""A record's title and abstract as plain text, and the pieces that all writers of records share."""

import re

from pubharvest_core.records.assembly import is_et_al
from pubharvest_core.records.dates import MONTHS
from pubharvest_core.records.model import Abstract, AbstractSection, Contributor, Record

# The fields of a record that `tiab_text` and `tsv_line` read.
TIAB_FIELDS = ("pmid", "title", "vernacular_title", "abstracts")

# Whatever some reader takes for the end of a field, a line or a file, and what a terminal would obey.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_SPACES = re.compile(" {2,}")
_PLACEHOLDER = ["Abstract available from the publisher."]


def tiab_text(record: Record) -> str:
    """The title, then each section under its label, with blank lines between them."""
    paragraphs = [title_of(record)]
    for section in main_sections(record):
        paragraphs.append("\n".join(one_line(line) for line in (label_of(section), section.text) if line))
    return "\n\n".join(paragraphs) + "\n"


def tsv_line(record: Record) -> str:
    abstract = " ".join(section.text for section in main_sections(record) if section.text)
    return f"{record.pmid}\t{title_of(record)}\t{one_line(abstract)}\n"


def one_line(text: str) -> str:
    if not text.isprintable():
        text = _CONTROLS.sub(" ", text)
    return (_SPACES.sub(" ", text) if "  " in text else text).strip()


def title_of(record: Record) -> str:
    return one_line(record.title or record.vernacular_title or "")


def main_sections(record: Record) -> list[AbstractSection]:
    """Those of the record's own abstract, else of the first other one."""
    for abstract in sorted(record.abstracts, key=lambda abstract: abstract.source != "NLM"):
        if not is_placeholder(abstract) and (sections := [part for part in abstract.sections if part.text]):
            return sections
    return []


def is_placeholder(abstract: Abstract) -> bool:
    """Whether it only says that there is an abstract in another language."""
    return abstract.source != "NLM" and [section.text for section in abstract.sections] == _PLACEHOLDER


def label_of(section: AbstractSection) -> str | None:
    return None if section.label == "UNLABELLED" else section.label


def listed_authors(record: Record) -> list[Contributor]:
    """People and groups, without `et al.` and spellings that were later corrected."""
    return [author for author in record.authors if author.valid and not is_et_al(author.name)]


def volume_and_issue(record: Record) -> str:
    return (record.volume or "") + (f"({record.issue})" if record.issue else "")


def source_line(record: Record) -> str:
    """Where the paper appeared: `Gene. 2004 Feb 4;326(2):167-73.`"""
    place = record.journal or (record.book and record.book.title)
    numbers = volume_and_issue(record)
    details = (record.pub_date or "") + (numbers and f";{numbers}") + (f":{record.pages}" if record.pages else "")
    return " ".join(f"{part.removesuffix('.')}." for part in (place, details.lstrip(";:")) if part)


def full_source_line(record: Record) -> str:
    """As NLM cites it, with the DOI and the day online."""
    day = record.electronic_date
    online = day and f"{day.year} {MONTHS[day.month - 1]} {day.day}"
    collected = record.publication_model == "Electronic-eCollection"
    parts = [source_line(record._replace(pub_date=online) if collected and online else record)]
    if not record.pages:
        located = (found for found in record.identifiers if found.valid and found.origin == "location")
        parts += [f"pii: {found.value}." for found in located if found.namespace == "pii"]
    if record.doi:
        parts.append(f"doi: {record.doi}.")
    if collected:
        parts.append(f"eCollection {record.pub_date}.")
    elif online and record.publication_status == "ppublish":
        parts.append(f"Epub {online}.")
    return " ".join(parts).strip()
