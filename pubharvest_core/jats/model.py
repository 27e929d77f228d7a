"""What is read from an article. This declaration is also the schema under which the archive stores it."""

from enum import StrEnum
from typing import Annotated, NamedTuple


class TextState(StrEnum):
    """What there is of a paper's full text. The last two describe an attempt to fetch, never an article."""

    OPEN_ACCESS = "open_access"
    FULL_TEXT = "full_text"
    NO_BODY = "no_body"
    WITHHELD = "withheld"
    NOT_IN_PMC = "not_in_pmc"
    FAILED = "failed"


class ArticleId(NamedTuple):
    """An identifier of an article."""

    type: Annotated[str, "`pmcid`, `pmid`, `doi`, `manuscript`, `citation`, or the article's own name for the type."]
    value: Annotated[str, "The identifier. A `citation` is `ISSN/volume/issue/page`."]


class ArticleContributor(NamedTuple):
    """An author, editor or member of a group author, with the marks that the article gives them."""

    position: Annotated[int | None, "Place among the personal authors, from 1; null for all others."]
    type: Annotated[str, "`author`, `editor`, `member` of a group author, or another `contrib-type`."]
    surname: Annotated[str | None, "Surname; null for a group author."] = None
    given_names: Annotated[str | None, "Given names."] = None
    suffix: Annotated[str | None, "`Jr` and the like."] = None
    group_name: Annotated[str | None, "The name of a group author."] = None
    orcid: Annotated[str | None, "ORCID iD, as `0000-0000-0000-0000`."] = None
    emails: Annotated[tuple[str, ...], "E-mail addresses."] = ()
    affiliations: Annotated[tuple[str, ...], "Addresses."] = ()
    notes: Annotated[tuple[str, ...], "The footnotes that the name points to."] = ()
    equal_contribution: Annotated[bool, "Marked as an equal contributor, by attribute or in a note."] = False
    co_first: Annotated[bool | None, "Shares first authorship; null if the article leaves it open."] = None
    co_last: Annotated[bool | None, "Shares last authorship; null if the article leaves it open."] = None
    corresponding: Annotated[bool | None, "Is a corresponding author; null if the article leaves it open."] = None
    equal_evidence: Annotated[str | None, "What `co_first` and `co_last` rest on."] = None
    corresponding_evidence: Annotated[str | None, "What `corresponding` rests on."] = None
    name_keys: Annotated[tuple[str, ...], "The name in the forms by which it is looked up."] = ()


class Funding(NamedTuple):
    """An award, or a statement of who paid."""

    funder: Annotated[str | None, "Who paid."] = None
    funder_id: Annotated[str | None, "The funder's identifier, usually a DOI."] = None
    award: Annotated[str | None, "The award's number."] = None
    recipients: Annotated[tuple[str, ...], "Who received it."] = ()
    statement: Annotated[str | None, "A statement in prose; the other columns are then empty."] = None


class ArticleSection(NamedTuple):
    """A section with its own text, which leaves out that of its subsections."""

    number: Annotated[int, "Place in reading order, from 1."]
    parent: Annotated[int | None, "The number of the section that it stands in."]
    part: Annotated[str, "`abstract`, `body`, `back`, `floats` (figures and tables set apart) or `sub-article`."]
    type: Annotated[str | None, "The publisher's type, such as `methods`."]
    title: Annotated[str | None, "The heading."]
    text: Annotated[str, "The text without markup, a paragraph to a line."]


class Citation(NamedTuple):
    """A cited work."""

    number: Annotated[int, "Place among the references, from 1."]
    label: Annotated[str | None, "The label as printed."]
    citation: Annotated[str, "The whole reference."]
    title: Annotated[str | None, "The work's title."]
    source: Annotated[str | None, "The journal or book."]
    year: Annotated[int | None, "The year."]
    cited_pmid: Annotated[int | None, "Its PMID."]
    cited_pmcid: Annotated[str | None, "Its PMCID."]
    cited_doi: Annotated[str | None, "Its DOI."]


class Accession(NamedTuple):
    """An accession number, once for each place where it occurs."""

    database: Annotated[str, "`GenBank`, `RefSeq`, `PDB`, `GEO`, `dbSNP` or `ClinicalTrials.gov`."]
    accession: Annotated[str, "The number."]
    section: Annotated[int, "The number of the section."]
    place: Annotated[str, "Such as `Methods > Sequencing` or `Results > Table 2`."]
    context: Annotated[str, "The words around it."]


class Article(NamedTuple):
    """One instance of a paper."""

    pmcid: Annotated[str | None, "PubMed Central id."]
    pmc_version: Annotated[int | None, "PMC's own number for this version, where it was given."]
    pmid: Annotated[int | None, "PubMed id."]
    doi: Annotated[str | None, "DOI."]
    manuscript_id: Annotated[str | None, "The manuscript's id, such as `NIHMS12345`."]
    state: Annotated[str, "`open_access`, `full_text` (not open access), `no_body`, or `withheld` by the publisher."]
    has_body: Annotated[bool, "The XML holds the article's text."]
    is_open_access: Annotated[bool, "In PMC's open-access subset, or under an open licence."]
    is_manuscript: Annotated[bool, "An author manuscript, not the published article."]
    is_retracted: Annotated[bool, "Known to be retracted when it was received."]
    licence: Annotated[str | None, "The licence's code, such as `CC BY`."]
    licence_url: Annotated[str | None, "The licence's address."]
    licence_text: Annotated[str | None, "The licence as the article words it."]
    copyright: Annotated[str | None, "The copyright statement."]
    article_type: Annotated[str | None, "Such as `research-article`."]
    title: Annotated[str | None, "The title, without markup."]
    journal: Annotated[str | None, "The journal's title."]
    journal_id: Annotated[str | None, "The journal's NLM abbreviation, else another of its ids."]
    issns: Annotated[tuple[str, ...], "The journal's ISSNs."]
    publisher: Annotated[str | None, "The publisher."]
    volume: Annotated[str | None, "Volume."]
    issue: Annotated[str | None, "Issue."]
    first_page: Annotated[str | None, "The first page."]
    last_page: Annotated[str | None, "The last page."]
    elocation: Annotated[str | None, "The number that stands in place of pages."]
    published: Annotated[str | None, "The earliest date of publication: `2007`, `2007-02` or `2007-02-14`."]
    issue_date: Annotated[str | None, "The date of the issue, in the same form."]
    identifiers: Annotated[tuple[ArticleId, ...], "Every identifier of each version."]
    contributors: Annotated[
        tuple[ArticleContributor, ...], "Authors, editors and group authors' members, with their marks."
    ]
    funding: Annotated[tuple[Funding, ...], "Awards and funding statements."]
    sections: Annotated[tuple[ArticleSection, ...], "The text, section by section."]
    references: Annotated[tuple[Citation, ...], "The works that each version cites."]
    accessions: Annotated[tuple[Accession, ...], "Accession numbers, with each place where they occur."]
    referred_files: Annotated[tuple[str, ...], "The figures, PDF and supplements that the XML names."]


class PmcFacts(NamedTuple):
    """What PMC says of an article outside its XML. It overrides the XML, except for identifiers."""

    pmcid: str | None = None
    version: int | None = None
    pmid: int | None = None
    licence: str | None = None
    is_open_access: bool | None = None
    is_manuscript: bool | None = None
    is_retracted: bool | None = None
    from_efetch: bool = False
