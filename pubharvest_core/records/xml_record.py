"""Which element fills which field of a record. Many records are read at once, a column at a time.

Only exact paths are followed: `PMID` and `ArticleId` also occur in references and comments.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.errors import RecordError
from pubharvest_core.records import xml_parts as parts
from pubharvest_core.records.assembly import NO_PMID, completed_pages, date_fields, required_pmid
from pubharvest_core.records.model import Book, Record
from pubharvest_core.records.xml_elements import Elements, Flags, Tree, flags, none_if_empty
from pubharvest_core.records.xml_parts import texts

RECORD_TAGS = ("PubmedArticle", "PubmedBookArticle", "MedlineCitation", "BookDocument")
DELETION_TAGS = ("DeleteCitation", "DeleteDocument")

Columns = dict[str, Any]


def read_columns(top_level: Elements) -> tuple[pa.RecordBatch, Flags]:
    """A `Record` for each record and each deleted PMID, in order, and which of them are the deleted ones.

    Those have only a PMID and a version, which is 0 for all versions.
    """
    items = (top_level.named(*RECORD_TAGS) | top_level.named(*DELETION_TAGS).find("PMID")).each
    articles, books = items.named("PubmedArticle"), items.named("PubmedBookArticle")
    citation = articles.find("MedlineCitation") | items.named("MedlineCitation")
    document = books.find("BookDocument") | items.named("BookDocument")
    data = articles.find("PubmedData") | books.find("PubmedBookData")

    pmids, is_deletion = ((citation | document).find("PMID") | items.named("PMID")).last(), items.is_named("PMID")
    if not pmids.is_there.all():
        raise RecordError(NO_PMID)
    versions = parts.whole_numbers(pmids.attribute("Version")).fill_null(0).to_numpy()
    columns = {
        "pmid": parts.mapped(required_pmid, pa.int64(), pmids.text),
        "version": np.where(is_deletion, versions, np.maximum(versions, 1)),
        **_given(citation, document, data),
        **_people(citation, document),
    }
    _add_derived(columns)
    return pa.RecordBatch.from_struct_array(parts.structs(Record, **columns)), is_deletion


def _given(citation: Elements, document: Elements, data: Elements) -> Columns:
    """An article's record is a `citation`, and a book's is a `document`. Each may have PubMed's `data` beside it."""
    article, book = citation.find("Article"), document.find("Book")
    either, paper = citation | document, article | document
    journal, listing = article.find("Journal"), citation.find("MedlineJournalInfo")
    issue, pagination, whole = journal.find("JournalIssue"), paper.find("Pagination"), citation.last()
    languages = paper.find("Language")
    ids = (paper | book).find("ELocationID") | (data | document).find("ArticleIdList/ArticleId")
    kinds = article.find("PublicationTypeList/PublicationType") | document.find("PublicationType")
    notes = citation.find("GeneralNote") | data.find("ObjectList/Object") | document.find("ItemList/Item")
    return {
        "title": pc.coalesce(paper.last("ArticleTitle").text, book.last("BookTitle").text),
        "vernacular_title": paper.last("VernacularTitle").text,
        "journal": listing.last("MedlineTA").text,
        "journal_title": journal.last("Title").text,
        "iso_abbreviation": journal.last("ISOAbbreviation").text,
        "journal_id": listing.last("NlmUniqueID").text,
        "journal_country": listing.last("Country").text,
        "issns": _lists(parts.issns, journal.find("ISSN") | listing.find("ISSNLinking")),
        "volume": (issue | book).last("Volume").text,
        "issue": issue.last("Issue").text,
        "pages": pagination.last("MedlinePgn").text,
        "start_page": pagination.last("StartPage").text,
        "end_page": pagination.last("EndPage").text,
        "pub_date": parts.printed_dates((issue | book).last("PubDate")),
        "electronic_date": parts.dates(article.last("ArticleDate")),
        "languages": languages.lists(pc.utf8_lower(languages.text)),
        "publication_types": _lists(parts.publication_types, kinds),
        "abstracts": _lists(parts.abstracts, paper.find("Abstract") | citation.find("OtherAbstract")),
        "headings": _lists(parts.headings, citation.find("MeshHeadingList/MeshHeading")),
        "concepts": _lists(parts.concepts, citation.find("SupplMeshList/SupplMeshName")),
        "chemicals": _lists(parts.chemicals, citation.find("ChemicalList/Chemical")),
        "keywords": _lists(parts.keywords, either.find("KeywordList/Keyword")),
        "gene_symbols": texts(citation.find("GeneSymbolList/GeneSymbol")),
        "grants": _lists(parts.grants, paper.find("GrantList/Grant")),
        "grants_complete": _is_complete(paper.find("GrantList")),
        "data_banks": _lists(parts.data_banks, article.find("DataBankList/DataBank")),
        "data_banks_complete": _is_complete(article.find("DataBankList")),
        "identifiers": _lists(parts.identifiers, ids | citation.find("OtherID")),
        "comments": _lists(parts.comments, citation.find("CommentsCorrectionsList/CommentsCorrections")),
        "references": parts.reference_lists((data | document).find("ReferenceList")),
        "reference_count": citation.last("NumberOfReferences").text,
        "history": _lists(parts.history_dates, data.find("History/PubMedPubDate")),
        "notes": _lists(parts.notes, notes),
        "conflict_of_interest": citation.last("CoiStatement").text,
        "subsets": texts(citation.find("CitationSubset")),
        "space_flight_missions": texts(citation.find("SpaceFlightMission")),
        "status": whole.attribute("Status"),
        "owner": whole.attribute("Owner"),
        "indexing_method": whole.attribute("IndexingMethod"),
        "publication_status": data.last("PublicationStatus").text,
        "publication_model": article.last().attribute("PubModel"),
        "cited_medium": issue.last().attribute("CitedMedium"),
        "version_id": whole.attribute("VersionID"),
        "version_date": whole.attribute("VersionDate"),
        "created": parts.dates(citation.last("DateCreated")),
        "completed": parts.dates(citation.last("DateCompleted")),
        "revised": parts.dates(either.last("DateRevised")),
    }


def _people(citation: Elements, document: Elements) -> Columns:
    """With `book`, which has the book's authors unless the record needs them as its own."""
    article, book = citation.find("Article"), document.find("Book")
    own_lists, book_lists = (article | document).find("AuthorList"), book.find("AuthorList")
    editor_lists = (lists := own_lists | book_lists).where(lists.has("Type", "editors"))
    own_lists, book_lists = own_lists.without(editor_lists), book_lists.without(editor_lists)
    lacks_authors = own_lists.find("Author").counts == 0
    borrowed = book_lists.where(lacks_authors[book_lists.rows] & (book_lists.each.find("Author").counts > 0))
    borrowed = borrowed.where(borrowed.is_first)

    authors, editors = (own_lists | borrowed).find("Author"), editor_lists.find("Author")
    investigators = (citation | document | book).find("InvestigatorList/Investigator")
    subjects = citation.find("PersonalNameSubjectList/PersonalNameSubject")
    of_authors = parts.addresses_of(authors, "author")
    addresses = [
        # Those of borrowed authors come after all others.
        of_authors._replace(places=of_authors.places + lacks_authors[of_authors.records] * len(book.tree.parents)),
        parts.addresses_of(editors, "editor"),
        parts.addresses_of(investigators, "investigator"),
        parts.addresses_of(subjects, "subject"),
        parts.first_authors_addresses(article.find("Affiliation")),  # which stood here until 2014
    ]
    contributors = parts.contributors(authors, are_authors=True)
    has_et_al = authors.where(parts.is_et_al(contributors.field("name"))).counts > 0
    return {
        "authors": authors.lists(contributors),
        "author_count": authors.where(flags(contributors.field("position").is_valid())).counts,
        "authors_complete": _is_complete(own_lists | borrowed) & ~has_et_al,
        "editors": _lists(parts.contributors, editors),
        "investigators": _lists(parts.contributors, investigators),
        "subjects": _lists(parts.contributors, subjects),
        "affiliations": parts.affiliation_lists(addresses, citation.size),
        "book": _books(document, book_lists.without(borrowed).last().find("Author")),
    }


def _books(document: Elements, authors: Elements) -> pa.Array:
    book, labels = document.find("Book"), document.find("LocationLabel")
    sections = parts.within(document.find("Sections/Section"), "Section")
    headings = (pc.binary_join(texts(sections.each.find(name)), " ") for name in ("LocationLabel", "SectionTitle"))
    return parts.structs(
        Book,
        document.counts > 0,
        title=book.last("BookTitle").text,
        publisher=book.last("Publisher/PublisherName").text,
        publisher_location=book.last("Publisher/PublisherLocation").text,
        authors=authors.lists(pc.binary_join(texts(authors.each.find("*")), " ")),
        beginning_date=parts.printed_dates(book.last("BeginningDate")),
        ending_date=parts.printed_dates(book.last("EndingDate")),
        contribution_date=parts.printed_dates(document.last("ContributionDate")),
        volume_title=book.last("VolumeTitle").text,
        edition=book.last("Edition").text,
        collection_title=book.last("CollectionTitle").text,
        isbns=texts(book.find("Isbn")),
        medium=book.last("Medium").text,
        report_number=book.last("ReportNumber").text,
        location_labels=labels.lists(parts.joined(": ", none_if_empty(labels.attribute("Type")), labels.text)),
        sections=sections.lists(parts.joined(" ", *map(none_if_empty, headings)).fill_null("")),
    )


def _add_derived(columns: Columns) -> None:
    """What `assemble` does for one record."""

    def add(rule: Callable[..., tuple[Any, ...]], results: list[tuple[str, pa.DataType]], *given: pa.Array) -> None:
        values = parts.mapped(rule, pa.struct(results), *given)
        columns.update({name: values.field(name) for name, _ in results})

    dated = [("year", pa.int64()), ("month", pa.string()), ("day", pa.string()), ("print_date", pa.date32())]
    add(date_fields, dated, columns["pub_date"], columns["book"].field("contribution_date"))
    paged = ("pages", "start_page", "end_page")
    add(completed_pages, [(name, pa.string()) for name in paged], *map(columns.get, paged))
    ids, steps = columns["identifiers"].flatten(), columns["history"].flatten()
    for name, namespace in (("doi", "doi"), ("pmcid", "pmc")):
        is_such = pc.and_(ids.field("valid"), pc.equal(ids.field("namespace"), namespace))
        columns[name] = _first_item(columns["identifiers"], flags(is_such), "value")
    entered = _first_item(columns["history"], flags(pc.equal(steps.field("status"), "entrez")), "date")
    columns["created"] = pc.coalesce(columns["created"], entered)


def _first_item(lists: pa.Array, is_wanted: Flags, field: str) -> pa.Array:
    """A field of the first wanted item in each list."""
    wanted, edges = np.append(np.flatnonzero(is_wanted), len(is_wanted)), lists.offsets.to_numpy()
    places = wanted[wanted.searchsorted(edges[:-1])]
    return lists.flatten().field(field).take(pa.array(places, mask=places >= edges[1:]))


def _lists(values_of: Callable[[Elements], pa.Array], found: Elements) -> pa.Array:
    return found.lists(values_of(found) if found else _no_values(values_of))


@functools.cache
def _no_values(values_of: Callable[[Elements], pa.Array]) -> pa.Array:
    """Reading no elements takes as long as reading hundreds, and most kinds of part are rare."""
    return values_of(Tree(b"<nothing/>").root.find("*"))


def _is_complete(lists: Elements) -> Flags:
    is_complete: Flags = lists.where(lists.has("CompleteYN", "N")).counts == 0
    return is_complete
