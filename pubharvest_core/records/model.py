"""A PubMed record, whole. This declaration is also the schema under which the study and the mirror store it."""

import datetime as dt
from typing import Annotated, NamedTuple

from pubharvest_core.schema import Column, columns_of


class Contributor(NamedTuple):
    """An author, editor, investigator or subject: a person or a group author."""

    position: Annotated[int | None, "Place among the counted authors, from 1; null for all who are not counted."]
    name: Annotated[str, "`Surname Initials Suffix`, or the group author's name."]
    last_name: Annotated[str | None, "Surname; null for a group author."] = None
    fore_name: Annotated[str | None, "Forenames, or spaced initials."] = None
    initials: Annotated[str | None, "Initials without spaces."] = None
    suffix: Annotated[str | None, "`Jr`, `3rd` and the like."] = None
    valid: Annotated[bool, "False for a spelling that was later corrected."] = True
    equal_contribution: Annotated[bool | None, "The publisher's mark; null where there is none."] = None
    orcid: Annotated[str | None, "ORCID iD, as `0000-0000-0000-0000`."] = None
    identifiers: Annotated[tuple[str, ...], "All identifiers as given, each as `Source: value`."] = ()
    investigator_list: Annotated[str | None, "The id that ties a group author to its investigators."] = None


class Affiliation(NamedTuple):
    """One address of one contributor."""

    role: Annotated[str, "The list that the contributor is in: `author`, `editor` or `investigator`."]
    number: Annotated[int, "The contributor's place in that list, from 1, group authors included."]
    text: Annotated[str | None, "The address."]
    identifiers: Annotated[tuple[str, ...], "The institution's identifiers, each as `Source: value`."] = ()


class AbstractSection(NamedTuple):
    """A paragraph of an abstract."""

    label: Annotated[str | None, "The heading as published."]
    category: Annotated[str | None, "NLM's category, such as `METHODS`."]
    text: Annotated[str | None, "The text, without markup."]


class Abstract(NamedTuple):
    """The record's abstract, or another one."""

    source: Annotated[str, "`NLM`, or the type of another abstract, such as `Publisher`."]
    language: Annotated[str | None, "Language code of another abstract."]
    copyright: Annotated[str | None, "Copyright statement."]
    sections: Annotated[tuple[AbstractSection, ...], "The paragraphs in order."]


class PublicationType(NamedTuple):
    """A kind of paper."""

    name: Annotated[str, "Such as `Journal Article`."]
    ui: Annotated[str | None, "MeSH unique id."] = None


class Qualifier(NamedTuple):
    """A MeSH subheading."""

    name: Annotated[str, "Such as `drug therapy`."]
    major: Annotated[bool, "Starred as a major topic."]
    ui: Annotated[str | None, "MeSH unique id."] = None
    automatic: Annotated[bool, "Mapped by machine (`AutoHM`)."] = False


class Heading(NamedTuple):
    """A MeSH descriptor with its subheadings."""

    text: Annotated[str, "As MEDLINE text prints it: `Hypertension/drug therapy/*history`."]
    descriptor: Annotated[str, "The bare descriptor."]
    major: Annotated[bool, "The descriptor itself is starred."]
    qualifiers: Annotated[tuple[Qualifier, ...], "Subheadings in order."] = ()
    ui: Annotated[str | None, "MeSH unique id."] = None
    type: Annotated[str | None, "`Geographic`, or null."] = None
    automatic: Annotated[bool, "Mapped by machine (`AutoHM`)."] = False


class Concept(NamedTuple):
    """A supplementary MeSH concept."""

    name: Annotated[str, "The concept."]
    type: Annotated[str | None, "`Disease`, `Protocol`, `Organism`, `Anatomy` or `Population`."] = None
    ui: Annotated[str | None, "MeSH unique id."] = None


class Chemical(NamedTuple):
    """A substance."""

    name: Annotated[str, "The substance."]
    registry_number: Annotated[str | None, "CAS, EC or UNII number; `0` where there is none."] = None
    ui: Annotated[str | None, "MeSH unique id."] = None


class Keyword(NamedTuple):
    """A keyword from outside MeSH."""

    owner: Annotated[str, "Who gave it; `NOTNLM` means the authors."]
    text: Annotated[str, "The keyword."]
    major: Annotated[bool, "Starred as a major topic."]


class Grant(NamedTuple):
    """A grant. MEDLINE text gives only the printed line, so there the parts are read from it as well as can be."""

    text: Annotated[str, "As MEDLINE text prints it: `R01 GM092893/GM/NIGMS NIH HHS/United States`."]
    id: Annotated[str | None, "The grant's number."]
    acronym: Annotated[str | None, "The institute's code."]
    agency: Annotated[str | None, "The funder."]
    country: Annotated[str | None, "The funder's country."]


class DataBank(NamedTuple):
    """Deposits in one database."""

    name: Annotated[str, "Such as `GENBANK`."]
    accessions: Annotated[tuple[str, ...], "Accession numbers."]


class Identifier(NamedTuple):
    """An identifier of the paper itself."""

    namespace: Annotated[str, "`doi`, `pmc`, `pii`, or the source of another id."]
    value: Annotated[str, "The identifier."]
    origin: Annotated[str, "`article` (ArticleId), `location` (ELocationID) or `other` (OtherID)."]
    valid: Annotated[bool, "False for one that was later corrected."] = True


class Issn(NamedTuple):
    """An ISSN of the journal."""

    type: Annotated[str | None, "`Print`, `Electronic` or `Linking`."]
    value: Annotated[str, "The ISSN."]


class Comment(NamedTuple):
    """A link to a comment, correction or retraction."""

    type: Annotated[str, "Such as `CommentIn`, `ErratumFor` or `RetractionIn`."]
    citation: Annotated[str | None, "The other paper's citation."]
    pmid: Annotated[int | None, "The other paper's PMID."] = None
    version: Annotated[int | None, "The version of that PMID."] = None
    note: Annotated[str | None, "NLM's note."] = None


class Reference(NamedTuple):
    """A cited work."""

    citation: Annotated[str | None, "The citation as published."]
    pmid: Annotated[int | None, "Its PMID."] = None
    doi: Annotated[str | None, "Its DOI."] = None
    pmcid: Annotated[str | None, "Its PubMed Central id."] = None
    identifiers: Annotated[tuple[str, ...], "Its further identifiers, each as `type: value`."] = ()
    list_title: Annotated[str | None, "The title of the list that it stands in."] = None


class HistoryDate(NamedTuple):
    """A step in the record's history."""

    status: Annotated[str, "Such as `received`, `pubmed` (PubMed's `[edat]`) or `entrez` (its `[crdt]`)."]
    date: Annotated[dt.date | None, "The day; null if the calendar has no such day."]
    time: Annotated[str | None, "`HH:MM`, with seconds if given."] = None


class Note(NamedTuple):
    """A remark, or a rare field that has no column of its own."""

    kind: Annotated[str, "The note's owner, or the type of an `Object` or `ItemList`."]
    text: Annotated[str, "The text."]


class Book(NamedTuple):
    """The book that a book record is, or is part of."""

    title: Annotated[str | None, "The book's title."] = None
    publisher: Annotated[str | None, "The publisher."] = None
    publisher_location: Annotated[str | None, "The place of publication."] = None
    authors: Annotated[tuple[str, ...], "The book's authors, where the chapter has its own."] = ()
    beginning_date: Annotated[str | None, "When publication began."] = None
    ending_date: Annotated[str | None, "When publication ended."] = None
    contribution_date: Annotated[str | None, "When the chapter was added."] = None
    volume_title: Annotated[str | None, "The volume's title."] = None
    edition: Annotated[str | None, "The edition."] = None
    collection_title: Annotated[str | None, "The series."] = None
    isbns: Annotated[tuple[str, ...], "ISBNs."] = ()
    medium: Annotated[str | None, "Such as `Internet`."] = None
    report_number: Annotated[str | None, "The report's number."] = None
    location_labels: Annotated[tuple[str, ...], "Where the chapter stands, such as `chapter: 3`."] = ()
    sections: Annotated[tuple[str, ...], "Section titles in order, with their labels."] = ()


class Record(NamedTuple):
    """One version of one PubMed citation."""

    pmid: Annotated[int, "PubMed id."]
    version: Annotated[int, "The version of the PMID; nearly always 1."] = 1
    title: Annotated[str | None, "The title, without markup."] = None
    vernacular_title: Annotated[str | None, "The title in the paper's own language."] = None
    journal: Annotated[str | None, "The journal's MEDLINE abbreviation; null for a book."] = None
    journal_title: Annotated[str | None, "The journal's full title."] = None
    iso_abbreviation: Annotated[str | None, "The journal's ISO abbreviation."] = None
    journal_id: Annotated[str | None, "The journal's NLM id."] = None
    journal_country: Annotated[str | None, "The journal's country."] = None
    issns: Annotated[tuple[Issn, ...], "The journal's ISSNs."] = ()
    volume: Annotated[str | None, "Volume."] = None
    issue: Annotated[str | None, "Issue."] = None
    pages: Annotated[str | None, "Pages as MEDLINE prints them: `737-8`."] = None
    start_page: Annotated[str | None, "The first page."] = None
    end_page: Annotated[str | None, "The last page, written out: `738`."] = None
    pub_date: Annotated[str | None, "The issue's date as MEDLINE text prints it."] = None
    year: Annotated[int | None, "The first four-digit year in that date; for a chapter, the year it was added."] = None
    month: Annotated[str | None, "`Jan` to `Dec`, or the season or span as written."] = None
    day: Annotated[str | None, "The day, or the span as written."] = None
    print_date: Annotated[dt.date | None, "The first day that the issue's date can mean, for searching."] = None
    electronic_date: Annotated[dt.date | None, "The day of electronic publication."] = None
    author_count: Annotated[int, "The number of authors who have a position."] = 0
    authors: Annotated[tuple[Contributor, ...], "The author list in order, group authors included."] = ()
    authors_complete: Annotated[bool, "False where NLM cut the list short (`et al.`)."] = True
    editors: Annotated[tuple[Contributor, ...], "A book's editors."] = ()
    investigators: Annotated[tuple[Contributor, ...], "Members of group authors."] = ()
    subjects: Annotated[tuple[Contributor, ...], "People whom the paper is about."] = ()
    affiliations: Annotated[tuple[Affiliation, ...], "All contributors' addresses."] = ()
    languages: Annotated[tuple[str, ...], "Language codes, in lower case."] = ()
    publication_types: Annotated[tuple[PublicationType, ...], "Types in the source's order."] = ()
    abstracts: Annotated[tuple[Abstract, ...], "The abstract and other abstracts."] = ()
    headings: Annotated[tuple[Heading, ...], "MeSH headings."] = ()
    concepts: Annotated[tuple[Concept, ...], "Supplementary MeSH concepts."] = ()
    chemicals: Annotated[tuple[Chemical, ...], "Substances."] = ()
    keywords: Annotated[tuple[Keyword, ...], "Keywords from outside MeSH."] = ()
    gene_symbols: Annotated[tuple[str, ...], "Gene symbols (1991 to 1995)."] = ()
    grants: Annotated[tuple[Grant, ...], "Grants."] = ()
    grants_complete: Annotated[bool, "False where NLM cut the list short."] = True
    data_banks: Annotated[tuple[DataBank, ...], "Deposits in databases."] = ()
    data_banks_complete: Annotated[bool, "False where NLM cut the list short."] = True
    identifiers: Annotated[tuple[Identifier, ...], "All of the paper's own identifiers."] = ()
    doi: Annotated[str | None, "The first valid DOI."] = None
    pmcid: Annotated[str | None, "The PubMed Central id."] = None
    comments: Annotated[tuple[Comment, ...], "Comments, corrections and retractions."] = ()
    references: Annotated[tuple[Reference, ...], "Cited works."] = ()
    reference_count: Annotated[str | None, "The number of references that NLM noted for a review."] = None
    history: Annotated[tuple[HistoryDate, ...], "Dates of the record's history."] = ()
    notes: Annotated[tuple[Note, ...], "General notes and rare fields."] = ()
    conflict_of_interest: Annotated[str | None, "The conflict-of-interest statement."] = None
    subsets: Annotated[tuple[str, ...], "Citation subsets, such as `IM`."] = ()
    space_flight_missions: Annotated[tuple[str, ...], "Space flights."] = ()
    status: Annotated[str | None, "Such as `MEDLINE` or `Publisher`."] = None
    owner: Annotated[str | None, "Who made the citation."] = None
    indexing_method: Annotated[str | None, "`Automated`, `Curated`, or null."] = None
    publication_status: Annotated[str | None, "Such as `ppublish` or `aheadofprint`."] = None
    publication_model: Annotated[str | None, "Such as `Print-Electronic`."] = None
    cited_medium: Annotated[str | None, "`Print` or `Internet`."] = None
    version_id: Annotated[str | None, "The publisher's version id."] = None
    version_date: Annotated[str | None, "The date of that version, as given."] = None
    created: Annotated[dt.date | None, "`DateCreated`, else the history date with status `entrez`."] = None
    completed: Annotated[dt.date | None, "When indexing was completed."] = None
    revised: Annotated[dt.date | None, "When NLM last revised the record."] = None
    book: Annotated[Book | None, "Null for a journal article."] = None


class Deletion(NamedTuple):
    """An order to remove a citation."""

    pmid: Annotated[int, "PubMed id."]
    version: Annotated[int | None, "The version to remove; null for all."] = None


STORED_RECORD = (
    *columns_of(Record),
    Column("source_file", str, "The file that the record came from, or `PubMed`."),
    Column("loaded_at", dt.datetime, "When it was read from there (UTC)."),
)

# Journals, NLM and users spell a name's suffix differently: `III`, `3rd` and `3d` are the same.
_SPELLINGS = (
    ("jr", "jnr", "junior"),
    ("sr", "snr", "senior"),
    ("2", "2nd", "2d", "ii"),
    ("3", "3rd", "3d", "iii"),
    ("4", "4th", "iv"),
    ("5", "5th", "v"),
    ("6", "6th", "vi"),
    ("7", "7th", "vii"),
)
# For each spelling, in lower case, all the spellings of that suffix.
SUFFIX_SPELLINGS = {spelling: spellings for spellings in _SPELLINGS for spelling in spellings}
