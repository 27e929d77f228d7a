"""Which elements of a file no column takes, so that a new DTD is noticed."""

from collections import Counter
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element

from pubharvest_core.records.pubmed_xml import read_top_level
from pubharvest_core.records.xml_record import DELETION_TAGS, RECORD_TAGS

_DAY = "Year Month Day"
_PRINTED_DATE = "Year Season Month Day MedlineDate"
_PERSON = "LastName ForeName FirstName Initials Suffix CollectiveName Identifier AffiliationInfo Affiliation"
_ABSTRACT = "AbstractText CopyrightInformation"
_DATA = "History PublicationStatus ArticleIdList ObjectList ReferenceList"
_OF_ANY_TEXT = "ArticleTitle VernacularTitle Pagination ELocationID Abstract AuthorList Language GrantList"

TOP_LEVEL = (*RECORD_TAGS, *DELETION_TAGS)

# The children that the parser takes from each element. One without an entry is text, and is taken with all its
# markup. A test holds this table to what the parser does.
TAKEN_CHILDREN = {
    parent: tuple(children.split())
    for parent, children in {
        "DeleteCitation": "PMID",
        "DeleteDocument": "PMID",
        "PubmedArticle": "MedlineCitation PubmedData",
        "MedlineCitation": (
            "PMID DateCreated DateCompleted DateRevised Article MedlineJournalInfo ChemicalList SupplMeshList "
            "CitationSubset CommentsCorrectionsList GeneSymbolList MeshHeadingList NumberOfReferences "
            "PersonalNameSubjectList OtherID OtherAbstract KeywordList CoiStatement SpaceFlightMission "
            "InvestigatorList GeneralNote"
        ),
        "DateCreated": _DAY,
        "DateCompleted": _DAY,
        "DateRevised": _DAY,
        "Article": f"{_OF_ANY_TEXT} Journal Affiliation DataBankList PublicationTypeList ArticleDate",
        "Journal": "ISSN JournalIssue Title ISOAbbreviation",
        "JournalIssue": "Volume Issue PubDate",
        "PubDate": _PRINTED_DATE,
        "Pagination": "StartPage EndPage MedlinePgn",
        "Abstract": _ABSTRACT,
        "OtherAbstract": _ABSTRACT,
        "AuthorList": "Author",
        "Author": _PERSON,
        "InvestigatorList": "Investigator",
        "Investigator": _PERSON,
        "PersonalNameSubjectList": "PersonalNameSubject",
        "PersonalNameSubject": _PERSON,
        "AffiliationInfo": "Affiliation Identifier",
        "DataBankList": "DataBank",
        "DataBank": "DataBankName AccessionNumberList",
        "AccessionNumberList": "AccessionNumber",
        "GrantList": "Grant",
        "Grant": "GrantID Acronym Agency Country",
        "PublicationTypeList": "PublicationType",
        "ArticleDate": _DAY,
        "MedlineJournalInfo": "Country MedlineTA NlmUniqueID ISSNLinking",
        "ChemicalList": "Chemical",
        "Chemical": "RegistryNumber NameOfSubstance",
        "SupplMeshList": "SupplMeshName",
        "CommentsCorrectionsList": "CommentsCorrections",
        "CommentsCorrections": "RefSource PMID Note",
        "GeneSymbolList": "GeneSymbol",
        "MeshHeadingList": "MeshHeading",
        "MeshHeading": "DescriptorName QualifierName",
        "KeywordList": "Keyword",
        "PubmedData": _DATA,
        "History": "PubMedPubDate",
        "PubMedPubDate": f"{_DAY} Hour Minute Second",
        "ArticleIdList": "ArticleId",
        "ObjectList": "Object",
        "Object": "Param",
        "ReferenceList": "Title Reference ReferenceList",
        "Reference": "Citation ArticleIdList",
        "PubmedBookArticle": "BookDocument PubmedBookData",
        "PubmedBookData": _DATA,
        "BookDocument": (
            f"PMID {_OF_ANY_TEXT} ArticleIdList Book LocationLabel InvestigatorList PublicationType Sections "
            "KeywordList ContributionDate DateRevised ItemList ReferenceList"
        ),
        "Book": (
            "Publisher BookTitle PubDate BeginningDate EndingDate AuthorList InvestigatorList Volume VolumeTitle "
            "Edition CollectionTitle Isbn ELocationID Medium ReportNumber"
        ),
        "Publisher": "PublisherName PublisherLocation",
        "BeginningDate": _PRINTED_DATE,
        "EndingDate": _PRINTED_DATE,
        "ContributionDate": _PRINTED_DATE,
        "Sections": "Section",
        "Section": "LocationLabel SectionTitle Section",
        "ItemList": "Item",
    }.items()
}


def untaken_paths(stream: IO[bytes]) -> Counter[str]:
    """How often each occurs, as `PubmedArticle/MedlineCitation/Novelty`. What lies beneath it is not listed."""
    return Counter(read_top_level(stream, _untaken_at_top))


def _untaken_at_top(element: Element) -> list[str]:
    tag = element.tag
    return list(_untaken_within(element, tag)) if tag in TOP_LEVEL else [tag]


def _untaken_within(element: Element, path: str) -> Iterator[str]:
    taken = TAKEN_CHILDREN[element.tag]
    for child in element:
        tag = child.tag
        if tag not in taken:
            yield f"{path}/{tag}"
        elif tag in TAKEN_CHILDREN:
            yield from _untaken_within(child, f"{path}/{tag}")
