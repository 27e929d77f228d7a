"""A stream of PubMed XML, read record by record in constant memory."""

from collections.abc import Iterator
from typing import IO

from lxml import etree
from lxml.etree import _Element as Element

from pubharvest_core.errors import RecordError
from pubharvest_core.records.assembly import required_pmid, whole_number
from pubharvest_core.records.model import Deletion, Record
from pubharvest_core.records.xml_parts import text_of
from pubharvest_core.records.xml_record import RECORD_READERS, record_of

_SETS = ("PubmedArticleSet", "PubmedBookArticleSet", "MedlineCitationSet", "BookDocumentSet")
_DELETIONS = ("DeleteCitation", "DeleteDocument")


def read_xml(stream: IO[bytes]) -> Iterator[Record | Deletion]:
    for element in top_level_elements(stream):
        if element.tag in _DELETIONS:
            for pmid in element:
                yield Deletion(required_pmid(text_of(pmid)), whole_number(pmid.get("Version")))
        else:
            yield record_of(element)


def top_level_elements(stream: IO[bytes]) -> Iterator[Element]:
    """Each record or list of deletions. An element is emptied when the next is asked for."""
    # With "internal", an entity that names a file or is not defined is an error, not a silent gap in the text.
    events = etree.iterparse(  # type: ignore[call-overload]  # the stubs lack "internal"
        stream,
        tag=(*RECORD_READERS, *_DELETIONS),
        load_dtd=False,
        no_network=True,
        resolve_entities="internal",
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    try:
        for _, element in events:
            parent = element.getparent()
            if parent is None:
                yield element
            elif parent.tag in _SETS:
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del parent[0]
            elif parent.tag not in RECORD_READERS:
                raise RecordError(f"it has a record inside <{parent.tag!s}>, so it is not PubMed XML")
    except etree.XMLSyntaxError as error:
        raise RecordError(f"the XML is damaged or cut short ({error.msg})") from None
    assert events.root is not None
    if events.root.tag not in (*_SETS, *RECORD_READERS):
        raise RecordError(f"it is XML with the root <{events.root.tag!s}>, not PubMed records")
