"""A stream of PubMed XML, read record by record in constant memory."""

from collections.abc import Callable, Iterable, Iterator
from typing import IO, TypeVar

from lxml import etree
from lxml.etree import _Element as Element

from pubharvest_core.errors import RecordError
from pubharvest_core.records.assembly import required_pmid, whole_number
from pubharvest_core.records.model import Deletion, Record
from pubharvest_core.records.xml_parts import text_of
from pubharvest_core.records.xml_record import RECORD_READERS, record_of
from pubharvest_core.records.xml_stream import GrowingTree, without_comments

Item = TypeVar("Item")

_SETS = ("PubmedArticleSet", "PubmedBookArticleSet", "MedlineCitationSet", "BookDocumentSet")
_DELETIONS = ("DeleteCitation", "DeleteDocument")
_ROOTS = (*_SETS, *RECORD_READERS)
_MOST_BYTES_BEFORE_ROOT = 1 << 20


def read_xml(stream: IO[bytes]) -> Iterator[Record | Deletion]:
    return read_top_level(stream, _items_of)


def _items_of(element: Element) -> list[Record | Deletion]:
    if element.tag in RECORD_READERS:
        return [record_of(element)]
    if element.tag in _DELETIONS:
        pmids = element.iterchildren("PMID")
        return [Deletion(required_pmid(text_of(pmid)), whole_number(pmid.get("Version"))) for pmid in pmids]
    if element.tag == "ERROR":
        raise RecordError(f"PubMed sent an error in place of records ({text_of(element)})")
    if next(element.iter(*RECORD_READERS, *_DELETIONS), None) is not None:
        raise RecordError(f"it has a record inside <{element.tag!s}>, so it is not PubMed XML")
    return []


def read_top_level(stream: IO[bytes], read: Callable[[Element], Iterable[Item]]) -> Iterator[Item]:
    """What `read` makes of each child of the set, or of a lone record.

    `read` must not keep the element: lxml frees one that Python does not hold at a fraction of the cost. That is why
    this takes a third less time than `iterparse`.
    """
    tree = GrowingTree(stream)
    try:
        for root, size in tree.grow():
            if root is None and size > _MOST_BYTES_BEFORE_ROOT:
                raise RecordError("it is XML, but not PubMed records")
            if root is not None and _known_root(root).tag in _SETS:
                yield from [item for element in without_comments(root[:-1]) for item in read(element)]
                del root[:-1]
        root = _known_root(tree.finish())
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_RESERVED_XML_NAME:
            raise RecordError(f"a new XML file starts within it, on line {error.lineno}. Split it there") from None
        raise RecordError(f"the XML is damaged or cut short ({error.msg})") from None
    for element in without_comments(root[:] if root.tag in _SETS else [root]):
        yield from read(element)


def _known_root(root: Element) -> Element:
    if root.tag not in _ROOTS:
        raise RecordError(f"it is XML with the root <{root.tag!s}>, not PubMed records")
    return root
