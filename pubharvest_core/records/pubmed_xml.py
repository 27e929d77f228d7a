"""A stream of PubMed XML, read record by record in constant memory.

The parser is Python's own. lxml parses faster, but makes a new Python object for each element, tag and text that is
read, which costs more than that saves.
"""

import codecs
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO, TypeVar
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser
from xml.parsers.expat import errors

from pubharvest_core.errors import RecordError
from pubharvest_core.records.assembly import required_pmid, whole_number
from pubharvest_core.records.model import Deletion, Record
from pubharvest_core.records.xml_parts import text_of
from pubharvest_core.records.xml_record import RECORD_READERS, record_of

Item = TypeVar("Item")

_SETS = ("PubmedArticleSet", "PubmedBookArticleSet", "MedlineCitationSet", "BookDocumentSet")
_DELETIONS = ("DeleteCitation", "DeleteDocument")
_ROOTS = (*_SETS, *RECORD_READERS)
_MOST_BYTES_BEFORE_ROOT = 1 << 20
# Small enough for its tree to stay in the processor's cache.
_BLOCK_BYTES = 1 << 14
_OTHER_ENCODING = re.compile(rb"""<\?xml\s[^>]*encoding\s*=\s*["'](?!(?i:utf-8)["'])([\w.-]+)""")
_AFTER_THE_END = {
    errors.codes[errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT],
    errors.codes[errors.XML_ERROR_MISPLACED_XML_PI],
}


def read_xml(stream: IO[bytes]) -> Iterator[Record | Deletion]:
    return read_top_level(stream, _items_of)


def _items_of(element: Element) -> list[Record | Deletion]:
    if element.tag in RECORD_READERS:
        return [record_of(element)]
    if element.tag in _DELETIONS:
        pmids = element.findall("PMID")
        return [Deletion(required_pmid(text_of(pmid)), whole_number(pmid.get("Version"))) for pmid in pmids]
    if element.tag == "ERROR":
        raise RecordError(f"PubMed sent an error in place of records ({text_of(element)})")
    if any(inner.tag in RECORD_READERS or inner.tag in _DELETIONS for inner in element.iter()):
        raise RecordError(f"it has a record inside <{element.tag}>, so it is not PubMed XML")
    return []


def read_top_level(stream: IO[bytes], read: Callable[[Element], Iterable[Item]]) -> Iterator[Item]:
    """What `read` makes of each child of the set, or of a lone record."""
    try:
        for element in _top_level(stream):
            yield from read(element)
    except RecursionError:
        raise RecordError("its elements are nested too deeply to be PubMed XML") from None


def _top_level(stream: IO[bytes]) -> Iterator[Element]:
    """No DTD is read, and an entity that names a file or is not defined is an error, not a silent gap in the text."""
    builder = TreeBuilder()
    # The root grows inside this element. So it can be reached before its end without an event for every tag.
    document = builder.start("document", {})
    parser = XMLParser(target=builder)
    block: bytes | str = b""
    try:
        for number, block in enumerate(_blocks(stream)):
            parser.feed(block)
            if not len(document):
                if number * _BLOCK_BYTES >= _MOST_BYTES_BEFORE_ROOT:
                    raise RecordError("it is XML, but not PubMed records")
            elif (root := _root_of(document)).tag in _SETS:
                yield from root[:-1]  # the last may be unfinished
                del root[:-1]
        parser.close()
    except ParseError as error:
        if error.code in _AFTER_THE_END and b"<?xml" in (block.encode() if isinstance(block, str) else block):
            raise RecordError(f"a new XML file starts within it, on line {error.position[0]}. Split it there") from None
        raise RecordError(f"the XML is damaged or cut short ({error})") from None
    except (LookupError, ValueError) as error:
        raise RecordError(f"the XML is not in a known encoding, or not in the one that it names ({error})") from None
    root = _root_of(document)
    yield from root if root.tag in _SETS else [root]


def _blocks(stream: IO[bytes]) -> Iterator[bytes | str]:
    """The parser knows only a few encodings, so any that is named is decoded for it, unless it is UTF-8."""
    head = stream.read(_BLOCK_BYTES)
    blocks = itertools.chain([head], iter(functools.partial(stream.read, _BLOCK_BYTES), b""))
    if not (named := _OTHER_ENCODING.match(head)):
        return blocks
    encoding = named[1].decode()
    "<".encode(encoding)  # refuses a codec that is not for text
    return codecs.iterdecode(blocks, encoding)


def _root_of(document: Element) -> Element:
    if (root := document[0]).tag not in _ROOTS:
        raise RecordError(f"it is XML with the root <{root.tag}>, not PubMed records")
    return root
