"""A stream of PubMed XML, read in constant memory, some megabytes at a time.

NLM's files are plain: UTF-8, with no CDATA and no entities of their own. They are cut between records into stretches.
Each is checked by a parser that builds nothing, and then read as `xml_elements`. Any other XML is first written out
again as plain XML by Python's own parser, which is slow. That parser also says what is wrong with a damaged file.
"""

import codecs
import functools
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO, NamedTuple, TypeVar
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser, tostring
from xml.parsers.expat import errors

import numpy as np
import pyarrow as pa
from lxml import etree

from pubharvest_core.arrow import from_arrow
from pubharvest_core.errors import RecordError
from pubharvest_core.records.model import Deletion, Record
from pubharvest_core.records.xml_elements import Elements, Flags, NotPlainError, Tree
from pubharvest_core.records.xml_record import DELETION_TAGS, RECORD_TAGS, read_columns

Item = TypeVar("Item")

# Each set, with the records that it can be cut after.
_SETS = {
    "PubmedArticleSet": ("PubmedArticle", "PubmedBookArticle"),
    "PubmedBookArticleSet": ("PubmedBookArticle",),
    "MedlineCitationSet": ("MedlineCitation",),
    "BookDocumentSet": ("BookDocument",),
}
_ROOTS = (*_SETS, *RECORD_TAGS)
# All up to the first record. A DOCTYPE with a part in brackets could define entities.
_PLAIN_HEAD = re.compile(
    rb"""(?:\xef\xbb\xbf)? (?:<\?xml \s+ version="1\.0" (?:\s+ encoding="(?i:utf-8)")? \s* \?>)? \s*
    (?:<!DOCTYPE \s+ \w+ \s+ (?:SYSTEM | PUBLIC \s+ "[\w ,./-]*") \s+ "[\w:./-]*" \s* >)? \s* <(%b)>"""
    % "|".join(_SETS).encode(),
    re.VERBOSE,
)
# Each stretch has a fixed cost, and takes some ten times its size in memory.
_STRETCH_BYTES = 8 << 20
_MOST_RECORD_BYTES = 64 << 20
_MOST_BYTES_BEFORE_ROOT = 1 << 20
# Small enough for its tree to stay in the processor's cache.
_BLOCK_BYTES = 1 << 14
_OTHER_ENCODING = re.compile(rb"""<\?xml\s[^>]*encoding\s*=\s*["'](?!(?i:utf-8)["'])([\w.-]+)""")
_AFTER_THE_END = {
    errors.codes[errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT],
    errors.codes[errors.XML_ERROR_MISPLACED_XML_PI],
}


class Batch(NamedTuple):
    """Records and deletions in order, as the columns of `Record`. A deletion of all versions has version 0."""

    rows: pa.RecordBatch
    is_deletion: Flags


def read_xml(stream: IO[bytes]) -> Iterator[Record | Deletion]:
    for rows, is_deletion in read_xml_batches(stream):
        for record, is_deleted in zip(from_arrow(rows, Record), is_deletion, strict=True):
            yield Deletion(record.pmid, record.version or None) if is_deleted else record


def read_xml_batches(stream: IO[bytes]) -> Iterator[Batch]:
    for stretch in _stretches(stream):
        try:
            trees: Iterable[Tree] = [Tree(stretch)]
        except NotPlainError:
            trees = map(Tree, _made_plain(_in_blocks(stretch)))
        for tree in trees:
            top_level = tree.root.find("*")
            _refuse_strangers(top_level.without(top_level.named(*RECORD_TAGS, *DELETION_TAGS)))
            if len((batch := Batch(*read_columns(top_level))).rows):
                yield batch


def read_top_level(stream: IO[bytes], read: Callable[[Element], Iterable[Item]]) -> Iterator[Item]:
    """What `read` makes of each child of the set, or of a lone record."""
    return _read_each(_blocks_of(stream), read)


def _refuse_strangers(strangers: Elements) -> None:
    """An unknown element beside the records is passed over, unless that would lose something."""
    if failures := strangers.named("ERROR"):
        raise RecordError(f"PubMed sent an error in place of records ({failures.text[0].as_py()})")
    inner = strangers.each
    while inner := inner.find("*"):
        if hidden := inner.named(*RECORD_TAGS, *DELETION_TAGS):
            name = strangers.tree.name_of(strangers.numbers[hidden.rows[0]])
            raise RecordError(f"it has a record inside <{name}>, so it is not PubMed XML")


class _Place(NamedTuple):
    """How far into a file: whole lines, and then characters."""

    lines: int
    columns: int

    def after(self, text: bytes, length: int) -> "_Place":
        data, line_start = np.frombuffer(text, np.uint8, length), text.rfind(b"\n", 0, length) + 1
        characters = int(np.count_nonzero(data[line_start:] >> 6 != 0b10))  # the other bytes continue one
        lines = int(np.count_nonzero(data == ord("\n")))
        return _Place(self.lines + lines, characters if lines else self.columns + characters)


def _stretches(stream: IO[bytes]) -> Iterator[bytes]:
    """Well-formed documents, which together have the stream's records."""
    held, head = stream.read(_STRETCH_BYTES), b""
    place = _Place(0, 0)
    if found := _PLAIN_HEAD.match(held):
        head, held, root = found[0], held[found.end() :], found[1]
        end_tags = [f"</{name}>".encode() for name in _SETS[root.decode()]]
        while len(held) < _MOST_RECORD_BYTES:
            following = stream.read(_STRETCH_BYTES)
            cut = _after_last(held, end_tags) if following else len(held)
            stretch = b"".join([b"<%b>" % root, memoryview(held)[:cut], b"</%b>" % root if following else b""])
            if not _is_well_formed(stretch):
                held += following
                break
            yield stretch
            if not following:
                return
            place = place.after(held, cut)
            held = held[cut:] + following
    # Blanks stand for what has been given, so that an error names the right place.
    blanks = itertools.chain(_repeated(b"\n", place.lines), _repeated(b" ", place.columns))
    yield from _made_plain(itertools.chain([head] if head else [], blanks, _in_blocks(held), _blocks_of(stream)))


def _after_last(data: bytes, end_tags: list[bytes]) -> int:
    return next((place + len(tag) for tag in end_tags if (place := data.rfind(tag)) >= 0), 0)


class _NoTree:
    def close(self) -> None:
        """A target with no other method is told nothing."""


def _is_well_formed(xml: bytes) -> bool:
    parser = etree.XMLParser(target=_NoTree())  # type: ignore[call-overload]
    try:
        etree.fromstring(xml, parser)
    except etree.XMLSyntaxError:
        return False
    return not parser.error_log.filter_from_errors()


def _made_plain(blocks: Iterator[bytes]) -> Iterator[bytes]:
    def written(element: Element) -> list[bytes]:
        return [tostring(element, "unicode").encode().replace(b"\r", b"&#13;")]

    held = bytearray()
    for record in _read_each(blocks, written):
        held += record
        if len(held) >= _STRETCH_BYTES:
            yield b"<set>%b</set>" % bytes(held)
            held.clear()
    yield b"<set>%b</set>" % bytes(held)


def _read_each(blocks: Iterator[bytes], read: Callable[[Element], Iterable[Item]]) -> Iterator[Item]:
    try:
        for element in _top_level(blocks):
            yield from read(element)
    except RecursionError:
        raise RecordError("its elements are nested too deeply to be PubMed XML") from None


def _top_level(blocks: Iterator[bytes]) -> Iterator[Element]:
    """No DTD is read, and an entity that names a file or is not defined is an error, not a silent gap in the text."""
    builder = TreeBuilder()
    # The root grows inside this element. So it can be reached before its end without an event for every tag.
    document = builder.start("document", {})
    parser = XMLParser(target=builder)
    block: bytes | str = b""
    try:
        for number, block in enumerate(_decoded(blocks)):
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


def _blocks_of(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(functools.partial(stream.read, _BLOCK_BYTES), b"")


def _in_blocks(data: bytes) -> Iterator[bytes]:
    return _blocks_of(io.BytesIO(data))


def _repeated(byte: bytes, count: int) -> Iterator[bytes]:
    return (byte * min(_BLOCK_BYTES, count - done) for done in range(0, count, _BLOCK_BYTES))


def _decoded(blocks: Iterator[bytes]) -> Iterator[bytes | str]:
    """The parser knows only a few encodings, so any that is named is decoded for it, unless it is UTF-8."""
    head = next(blocks, b"")
    blocks = itertools.chain([head], blocks)
    if not (named := _OTHER_ENCODING.match(head)):
        return blocks
    encoding = named[1].decode()
    "<".encode(encoding)  # refuses a codec that is not for text
    return codecs.iterdecode(blocks, encoding)


def _root_of(document: Element) -> Element:
    if (root := document[0]).tag not in _ROOTS:
        raise RecordError(f"it is XML with the root <{root.tag}>, not PubMed records")
    return root
