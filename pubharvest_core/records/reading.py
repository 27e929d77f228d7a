"""Records from any of NLM's formats, told apart by content."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

from isal import igzip, isal_zlib

from pubharvest_core.byte_order import unicode_encoding
from pubharvest_core.errors import RecordError
from pubharvest_core.records.medline_text import read_medline
from pubharvest_core.records.model import Deletion, Record
from pubharvest_core.records.pubmed_xml import read_xml

_GZIP_MAGIC = b"\x1f\x8b"
_BUFFER_BYTES = 1 << 18
_HEAD_BYTES = 4096


def parse_records(data: bytes) -> list[Record]:
    """The records in PubMed XML or MEDLINE text, gzipped or not. Raises `RecordError` if it is damaged."""
    return [item for item in read_records(io.BytesIO(data)) if isinstance(item, Record)]


def read_records(stream: IO[bytes]) -> Iterator[Record | Deletion]:
    with unpacked(stream) as content:
        encoding = text_encoding(content)
        yield from read_medline(content, encoding) if encoding else read_xml(content)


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
