"""Records from any of NLM's formats, told apart by content."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

from isal import igzip, isal_zlib

from pubharvest_core.encoding import unicode_encoding
from pubharvest_core.errors import RecordError
from pubharvest_core.prose import counted, some_of
from pubharvest_core.records.citation_lists import WHAT_TO_SAVE, CitationList, citation_list_format
from pubharvest_core.records.medline_text import read_medline
from pubharvest_core.records.model import Deletion, Record

_GZIP_MAGIC = b"\x1f\x8b"
_BUFFER_BYTES = 1 << 18
_HEAD_BYTES = 4096


def parse_records(data: bytes) -> list[Record]:
    """The records in PubMed XML or MEDLINE text, gzipped or not. Raises `RecordError` if it is damaged.

    Citations without a PMID are passed over, with a warning.
    """
    titles: list[str] = []
    records = [item for item in read_records(io.BytesIO(data), titles.append) if isinstance(item, Record)]
    if titles:
        warnings.warn(passed_over("The text", titles), stacklevel=2)
    return records


def read_records(stream: IO[bytes], pass_over: Callable[[str], None]) -> Iterator[Record | Deletion]:
    """`pass_over` is given the title of each citation that has no PMID."""
    from pubharvest_core.records.pubmed_xml import read_xml  # here, so that importing the core loads no Arrow

    with whole_records(stream) as (content, encoding):
        yield from read_medline(content, encoding, pass_over) if encoding else read_xml(content)


@contextmanager
def whole_records(stream: IO[bytes]) -> Iterator[tuple[io.BufferedReader, str | None]]:
    """The content, with its encoding if it is MEDLINE text."""
    with unpacked(stream) as content:
        if form := citation_list_in(content):
            raise RecordError(f"it is in {form.name}, which does not hold whole records. {WHAT_TO_SAVE}")
        yield content, text_encoding(content)


def passed_over(source: str, titles: list[str]) -> str:
    shown = some_of([repr(title[:60]) for title in titles], 3)
    return f"{source} has {counted(len(titles), 'citation')} without a PMID, which cannot be counted: {shown}."


def citation_list_in(content: io.BufferedReader) -> CitationList | None:
    head = content.peek(_HEAD_BYTES)[:_HEAD_BYTES]
    return citation_list_format(head.decode(unicode_encoding(head), "replace"))


@contextmanager
def unpacked(stream: Any) -> Iterator[io.BufferedReader]:
    """The stream's content without gzip. The stream is left open."""
    outer = io.BufferedReader(stream, _BUFFER_BYTES)
    try:
        is_gzip = outer.peek(2).startswith(_GZIP_MAGIC)
        # It needs no further BufferedReader, which would turn Ctrl-C into "read of closed file" now and then.
        yield cast(io.BufferedReader, igzip.IGzipFile(fileobj=outer, mode="rb")) if is_gzip else outer
    except (EOFError, igzip.BadGzipFile, isal_zlib.error) as error:  # type: ignore[misc]  # its stubs mistype `error`
        raise RecordError(f"the gzip data is damaged or cut short ({error})") from None
    finally:
        if not outer.closed:
            outer.detach()


def text_encoding(content: io.BufferedReader) -> str | None:
    """The encoding of MEDLINE text; None for XML, which declares its own."""
    head = content.peek(_HEAD_BYTES)[:_HEAD_BYTES]
    encoding = unicode_encoding(head)
    if not head.decode(encoding, "replace").lstrip().startswith("<"):
        return encoding
    # Blank lines before the XML declaration are ill-formed, but harmless and common in saved replies.
    content.read(len(head) - len(head.lstrip()))
    return None
