"""medic's tables in its column order, and the SQL that creates them. A table comes after the one it refers to."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, NamedTuple

from pubharvest_core.schema import Table, quote_name, table_of

Pmid = Annotated[int, "PubMed id."]
Major = Annotated[bool, "Starred as a major topic."]
AbstractSource = Annotated[str, "`NLM`, or the type of another abstract, such as `Publisher`."]


class CitationRow(NamedTuple):
    """One row for each PMID."""

    pmid: Pmid
    status: Annotated[str | None, "Such as `MEDLINE` or `Publisher`."]
    title: Annotated[str, "The title, else the title in the paper's own language, else `UNKNOWN`."]
    journal: Annotated[str | None, "The journal's MEDLINE abbreviation; null for a book."]
    pub_date: Annotated[str | None, "The issue's date as MEDLINE text prints it."]
    issue: Annotated[str | None, "Volume and issue, as `12(3)`, or whichever of them there is."]
    pagination: Annotated[str | None, "Pages as MEDLINE prints them: `737-8`."]
    created: Annotated[date | None, "`DateCreated`, else the history date with status `entrez`."]
    completed: Annotated[date | None, "When indexing was completed."]
    revised: Annotated[date | None, "When NLM last revised the record."]
    modified: Annotated[date, "The day (UTC) on which the record was loaded into the mirror, or parsed."]


class AbstractRow(NamedTuple):
    """One row for each source that has sections or a copyright statement."""

    pmid: Pmid
    source: AbstractSource
    copyright: Annotated[str | None, "Copyright statement."]


class SectionRow(NamedTuple):
    """A paragraph of an abstract, or the title in the paper's own language."""

    pmid: Pmid
    source: AbstractSource
    seq: Annotated[int, "Place among the sections of that source, from 1."]
    name: Annotated[str, "NLM's category, such as `METHODS`; else `Abstract`; `Vernacular` for the title."]
    label: Annotated[str | None, "The heading as published."]
    content: Annotated[str, "The text, without markup."]


class AuthorRow(NamedTuple):
    """A person or a group author in the author list."""

    pmid: Pmid
    pos: Annotated[int, "Place in the list, from 1, group authors included."]
    name: Annotated[str, "Surname, or the group author's name."]
    initials: Annotated[str | None, "Initials; empty for a group author."]
    forename: Annotated[str | None, "Forenames, or spaced initials; empty for a group author."]
    suffix: Annotated[str | None, "`Jr`, `3rd` and the like; empty for a group author."]


class PublicationTypeRow(NamedTuple):
    """A kind of paper."""

    pmid: Pmid
    value: Annotated[str, "Such as `Journal Article`."]


class DescriptorRow(NamedTuple):
    """A MeSH descriptor."""

    pmid: Pmid
    num: Annotated[int, "Place among the record's headings, from 1."]
    major: Major
    name: Annotated[str, "The descriptor."]


class QualifierRow(NamedTuple):
    """A MeSH subheading."""

    pmid: Pmid
    num: Annotated[int, "Its descriptor's `num`."]
    sub: Annotated[int, "Place among that descriptor's subheadings, from 1."]
    major: Major
    name: Annotated[str, "The subheading."]


class IdentifierRow(NamedTuple):
    """The paper's first valid identifier of each kind."""

    pmid: Pmid
    namespace: Annotated[str, "Such as `doi`, `pmc` or `pii`."]
    value: Annotated[str, "The identifier."]


class DatabaseRow(NamedTuple):
    """A deposit in a database."""

    pmid: Pmid
    name: Annotated[str, "Such as `GENBANK`."]
    accession: Annotated[str, "The accession number."]


class ChemicalRow(NamedTuple):
    """A substance."""

    pmid: Pmid
    idx: Annotated[int, "Place among the record's substances, from 1."]
    uid: Annotated[str | None, "CAS, EC or UNII number; null where NLM gives `0`."]
    name: Annotated[str, "The substance."]


class KeywordRow(NamedTuple):
    """A keyword from outside MeSH."""

    pmid: Pmid
    owner: Annotated[str, "Who gave it; `NOTNLM` means the authors."]
    cnt: Annotated[int, "Place among that owner's keywords, from 1."]
    major: Major
    value: Annotated[str, "The keyword."]


MEDIC_TABLES = (
    table_of("citations", CitationRow, ("pmid",)),
    table_of("abstracts", AbstractRow, ("pmid", "source")),
    table_of("sections", SectionRow, ("pmid", "source", "seq")),
    table_of("authors", AuthorRow, ("pmid", "pos")),
    table_of("publication_types", PublicationTypeRow, ("pmid", "value")),
    table_of("descriptors", DescriptorRow, ("pmid", "num")),
    table_of("qualifiers", QualifierRow, ("pmid", "num", "sub")),
    table_of("identifiers", IdentifierRow, ("pmid", "namespace")),
    table_of("databases", DatabaseRow, ("pmid", "name", "accession")),
    table_of("chemicals", ChemicalRow, ("pmid", "idx")),
    table_of("keywords", KeywordRow, ("pmid", "owner", "cnt")),
)


_TABLES = {table.name: table for table in MEDIC_TABLES}
_PARENTS = {"citations": None, "sections": "abstracts", "qualifiers": "descriptors"}


def create_table(table: Table, *, linked: bool) -> str:
    """`linked` includes the foreign key."""
    parts = [f"{quote_name(column.name)} {column.sql_type}" for column in table.columns]
    parts.append(f"PRIMARY KEY ({name_list(table.key)})")
    if linked and (link := foreign_key(table)):
        parts.append(link)
    return f"CREATE TABLE {quote_name(table.name)} (\n    " + ",\n    ".join(parts) + "\n)"


def foreign_key(table: Table) -> str | None:
    """The constraint by which deleting a citation deletes the table's rows of it."""
    parent = _PARENTS.get(table.name, "citations")
    if parent is None or "pmid" not in table.key:
        return None
    key = name_list(_TABLES[parent].key)
    return f"FOREIGN KEY ({key}) REFERENCES {quote_name(parent)} ({key}) ON DELETE CASCADE"


def name_list(names: Iterable[str]) -> str:
    return ", ".join(map(quote_name, names))
