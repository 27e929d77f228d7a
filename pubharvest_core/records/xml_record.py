"""One record from its XML element. The tables at the end say which element fills which field.

Only exact paths are followed: `PMID` and `ArticleId` also occur in references and comments.
"""

from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

from pubharvest_core.records import xml_parts as parts
from pubharvest_core.records.assembly import Fields, assemble, required_pmid, whole_number
from pubharvest_core.records.model import (
    Affiliation,
    Book,
    Concept,
    Identifier,
    Issn,
    Keyword,
    Note,
    PublicationType,
    Record,
)
from pubharvest_core.records.xml_parts import text_of

Reader = Callable[[Element, Fields], None]


def record_of(element: Element) -> Record:
    """From a `PubmedArticle`, a `PubmedBookArticle`, or a bare `MedlineCitation` or `BookDocument`."""
    fields: Fields = {}
    RECORD_READERS[element.tag](element, fields)
    return assemble(fields)


def _children(readers: dict[str, Reader], **attributes: str) -> Reader:
    """Read each known child, and put the named attributes into their fields."""

    def read(element: Element, fields: Fields) -> None:
        for field, attribute in attributes.items():
            fields[field] = element.get(attribute)
        for child in element[:]:
            if reader := readers.get(child.tag):
                reader(child, fields)

    return read


def _one(field: str, value_of: Callable[[Element], Any] = text_of) -> Reader:
    def read(element: Element, fields: Fields) -> None:
        fields[field] = value_of(element)

    return read


def _another(field: str, value_of: Callable[[Element], Any] = text_of) -> Reader:
    """For an element that repeats."""

    def read(element: Element, fields: Fields) -> None:
        if value := value_of(element):
            fields[field] = (*fields.get(field, ()), value)

    return read


def _list(field: str, tag: str, value_of: Callable[[Element], Any] = text_of, complete: str | None = None) -> Reader:
    """For an element whose `tag` children are the items."""

    def read(element: Element, fields: Fields) -> None:
        fields[field] = fields.get(field, ()) + tuple(filter(None, map(value_of, element.findall(tag))))
        if complete and element.get("CompleteYN") == "N":
            fields[complete] = False

    return read


def _pmid(element: Element, fields: Fields) -> None:
    fields["pmid"] = required_pmid(text_of(element))
    fields["version"] = whole_number(element.get("Version")) or 1


def _contributors(field: str, role: str) -> Reader:
    def read(element: Element, fields: Fields) -> None:
        people = list(fields.get(field, ()))
        affiliations = list(fields.get("affiliations", ()))
        parts.add_contributors(element, role, people, affiliations)
        fields[field], fields["affiliations"] = tuple(people), tuple(affiliations)

    return read


_authors, _editors = _contributors("authors", "author"), _contributors("editors", "editor")


def _author_list(element: Element, fields: Fields) -> None:
    if element.get("Type") == "editors":
        _editors(element, fields)
        return
    _authors(element, fields)
    if element.get("CompleteYN") == "N":
        fields["authors_complete"] = False


def _keywords(element: Element, fields: Fields) -> None:
    owner = element.get("Owner", "NLM")
    keywords = [
        Keyword(owner, text, child.get("MajorTopicYN") == "Y")
        for child in element.findall("Keyword")
        if (text := text_of(child))
    ]
    fields["keywords"] = (*fields.get("keywords", ()), *keywords)


def _references(element: Element, fields: Fields) -> None:
    fields["references"] = (*fields.get("references", ()), *parts.references(element))


def _items(element: Element, fields: Fields) -> None:
    notes = [Note(element.get("ListType", ""), text) for text in parts.texts_of(element, "Item")]
    fields["notes"] = (*fields.get("notes", ()), *notes)


def _object(element: Element) -> Note:
    params = (f"{param.get('Name')}={text_of(param) or ''}" for param in element.findall("Param"))
    return Note(element.get("Type", ""), "; ".join(params))


def _identifier(origin: str, namespace_attribute: str) -> Callable[[Element], Identifier | None]:
    def identifier(element: Element) -> Identifier | None:
        value, namespace = text_of(element), element.get(namespace_attribute, "pubmed")
        return Identifier(namespace, value, origin, element.get("ValidYN") != "N") if value else None

    return identifier


def _publication_type(element: Element) -> PublicationType | None:
    name = text_of(element)
    return PublicationType(name, element.get("UI")) if name else None


def _issn(element: Element) -> Issn | None:
    value = text_of(element)
    return Issn("Linking" if element.tag == "ISSNLinking" else element.get("IssnType"), value) if value else None


def _location_label(element: Element) -> str:
    return ": ".join(filter(None, (element.get("Type"), text_of(element))))


def _sections(element: Element, fields: Fields) -> None:
    for section in element.findall("Section"):
        title = " ".join([*parts.texts_of(section, "LocationLabel"), *parts.texts_of(section, "SectionTitle")])
        fields["sections"] = (*fields.get("sections", ()), title)
        _sections(section, fields)


def _book_document(element: Element, fields: Fields) -> None:
    _BOOK_DOCUMENT(element, fields)
    book = {name: fields.pop(name) for name in Book._fields if name in fields and name not in Record._fields}
    book["title"] = fields.pop("book_title", None)
    fields["title"] = fields.get("title") or book["title"]
    for author_list in fields.pop("book_author_lists", ()):
        if fields.get("authors"):
            book["authors"] = tuple(" ".join(parts.texts_of(author)) for author in author_list.findall("Author"))
        else:
            _author_list(author_list, fields)
    fields["book"] = Book(**book)


def _book_author_list(element: Element, fields: Fields) -> None:
    if element.get("Type") == "editors":
        _editors(element, fields)
    else:
        # They are the record's authors only if it turns out to have none of its own.
        fields.setdefault("book_author_lists", []).append(element)


_SHARED_BY_ARTICLES_AND_BOOKS: dict[str, Reader] = {
    "PMID": _pmid,
    "DateRevised": _one("revised", parts.date_of),
    "ArticleTitle": _one("title"),
    "VernacularTitle": _one("vernacular_title"),
    "Pagination": _children(
        {"StartPage": _one("start_page"), "EndPage": _one("end_page"), "MedlinePgn": _one("pages")}
    ),
    "ELocationID": _another("identifiers", _identifier("location", "EIdType")),
    "ArticleIdList": _list("identifiers", "ArticleId", _identifier("article", "IdType")),
    "Abstract": _another("abstracts", parts.abstract),
    "AuthorList": _author_list,
    "InvestigatorList": _contributors("investigators", "investigator"),
    "Language": _another("languages", lambda element: (text_of(element) or "").lower()),
    "GrantList": _list("grants", "Grant", parts.grant, complete="grants_complete"),
    "KeywordList": _keywords,
    "ReferenceList": _references,
}


def _shared(*tags: str) -> dict[str, Reader]:
    return {tag: _SHARED_BY_ARTICLES_AND_BOOKS[tag] for tag in tags}


_JOURNAL = _children(
    {
        "ISSN": _another("issns", _issn),
        "JournalIssue": _children(
            {"Volume": _one("volume"), "Issue": _one("issue"), "PubDate": _one("pub_date", parts.printed_date)},
            cited_medium="CitedMedium",
        ),
        "Title": _one("journal_title"),
        "ISOAbbreviation": _one("iso_abbreviation"),
    }
)
_ARTICLE = _children(
    {
        **_shared("ArticleTitle", "VernacularTitle", "Pagination", "ELocationID", "Abstract"),
        **_shared("AuthorList", "Language", "GrantList"),
        "Journal": _JOURNAL,
        # Until 2014 the first author's address stood here.
        "Affiliation": _another("affiliations", lambda element: Affiliation("author", 1, text_of(element))),
        "DataBankList": _list("data_banks", "DataBank", parts.data_bank, complete="data_banks_complete"),
        "PublicationTypeList": _list("publication_types", "PublicationType", _publication_type),
        "ArticleDate": _one("electronic_date", parts.date_of),
    },
    publication_model="PubModel",
)
_CITATION = _children(
    {
        **_shared("PMID", "DateRevised", "KeywordList", "InvestigatorList"),
        "DateCreated": _one("created", parts.date_of),
        "DateCompleted": _one("completed", parts.date_of),
        "Article": _ARTICLE,
        "MedlineJournalInfo": _children(
            {
                "Country": _one("journal_country"),
                "MedlineTA": _one("journal"),
                "NlmUniqueID": _one("journal_id"),
                "ISSNLinking": _another("issns", _issn),
            }
        ),
        "ChemicalList": _list("chemicals", "Chemical", parts.chemical),
        "SupplMeshList": _list(
            "concepts", "SupplMeshName", lambda name: Concept(text_of(name) or "", name.get("Type"), name.get("UI"))
        ),
        "CitationSubset": _another("subsets"),
        "CommentsCorrectionsList": _list("comments", "CommentsCorrections", parts.comment),
        "GeneSymbolList": _list("gene_symbols", "GeneSymbol"),
        "MeshHeadingList": _list("headings", "MeshHeading", parts.heading),
        "NumberOfReferences": _one("reference_count"),
        "PersonalNameSubjectList": _contributors("subjects", "subject"),
        "OtherID": _another("identifiers", _identifier("other", "Source")),
        "OtherAbstract": _another("abstracts", parts.abstract),
        "CoiStatement": _one("conflict_of_interest"),
        "SpaceFlightMission": _another("space_flight_missions"),
        "GeneralNote": _another("notes", lambda note: Note(note.get("Owner", "NLM"), text_of(note) or "")),
    },
    status="Status",
    owner="Owner",
    indexing_method="IndexingMethod",
    version_id="VersionID",
    version_date="VersionDate",
)
_PUBMED_DATA = _children(
    {
        **_shared("ArticleIdList", "ReferenceList"),
        "History": _list("history", "PubMedPubDate", parts.history_date),
        "PublicationStatus": _one("publication_status"),
        "ObjectList": _list("notes", "Object", _object),
    }
)
_BOOK = _children(
    {
        **_shared("InvestigatorList", "ELocationID"),
        "Publisher": _children({"PublisherName": _one("publisher"), "PublisherLocation": _one("publisher_location")}),
        "BookTitle": _one("book_title"),
        "PubDate": _one("pub_date", parts.printed_date),
        "BeginningDate": _one("beginning_date", parts.printed_date),
        "EndingDate": _one("ending_date", parts.printed_date),
        "AuthorList": _book_author_list,
        "Volume": _one("volume"),
        "VolumeTitle": _one("volume_title"),
        "Edition": _one("edition"),
        "CollectionTitle": _one("collection_title"),
        "Isbn": _another("isbns"),
        "Medium": _one("medium"),
        "ReportNumber": _one("report_number"),
    }
)
_BOOK_DOCUMENT = _children(
    {
        **_SHARED_BY_ARTICLES_AND_BOOKS,
        "Book": _BOOK,
        "LocationLabel": _another("location_labels", _location_label),
        "PublicationType": _another("publication_types", _publication_type),
        "Sections": _sections,
        "ContributionDate": _one("contribution_date", parts.printed_date),
        "ItemList": _items,
    }
)
RECORD_READERS: dict[str, Reader] = {
    "PubmedArticle": _children({"MedlineCitation": _CITATION, "PubmedData": _PUBMED_DATA}),
    "PubmedBookArticle": _children({"BookDocument": _book_document, "PubmedBookData": _PUBMED_DATA}),
    "MedlineCitation": _CITATION,
    "BookDocument": _book_document,
}
