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

Item = TypeVar("Item")

_SETS = ("PubmedArticleSet", "PubmedBookArticleSet", "MedlineCitationSet", "BookDocumentSet")
_DELETIONS = ("DeleteCitation", "DeleteDocument")
_ROOTS = (*_SETS, *RECORD_READERS)
# Small enough for its tree to stay in the processor's cache.
_BLOCK_BYTES = 1 << 16
_BLOCKS_BEFORE_ROOT = 16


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
    # With "internal", an entity that names a file or is not defined is an error, not a silent gap in the text.
    # Do not add `collect_ids=False`: it makes libxml2 look for the DTD after all.
    parser = etree.XMLPullParser(
        events=("start",),
        tag=_ROOTS,
        load_dtd=False,
        no_network=True,
        resolve_entities="internal",
        remove_comments=True,
        remove_pis=True,
    )
    root = None
    blocks = 0
    try:
        while block := stream.read(_BLOCK_BYTES):
            parser.feed(block)
            blocks += 1
            if roots := [element.getroottree().getroot() for _, element in parser.read_events()]:
                root = _known_root(roots[0])
            if root is None and blocks > _BLOCKS_BEFORE_ROOT:
                raise RecordError("it is XML, but not PubMed records")
            if root is not None and root.tag in _SETS:
                # The last child may be unfinished.
                yield from [item for element in root[:-1] for item in read(element)]
                del root[:-1]
        root = _known_root(parser.close())
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_RESERVED_XML_NAME:
            raise RecordError(f"a new XML file starts within it, on line {error.lineno}. Split it there") from None
        raise RecordError(f"the XML is damaged or cut short ({error.msg})") from None
    for element in root if root.tag in _SETS else [root]:
        yield from read(element)


def _known_root(root: Element) -> Element:
    if root.tag not in _ROOTS:
        raise RecordError(f"it is XML with the root <{root.tag!s}>, not PubMed records")
    return root
