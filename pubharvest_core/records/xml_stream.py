"""An XML document's tree while it grows, so that its finished parts can be read and dropped."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from lxml import etree
from lxml.etree import _Element as Element

# Small enough for its tree to stay in the processor's cache.
_BLOCK_BYTES = 1 << 14
# In a file of one byte a character, the byte-order mark of UTF-8 reads as three.
_BEFORE_ANY_COMMENT = re.compile(r"(\ufeff|\xef\xbb\xbf)?(<\?xml(?![-\w])[^>]*>?)?")


class GrowingTree:
    """lxml hands out a node before the end only in an event. Events of elements take the GIL at every tag, which
    slows parsing by a fifth and stalls other threads. So the root is reached through a comment that we put before it.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        # With "internal", an entity that names a file or is not defined is an error, not a silent gap in the text.
        # Do not add `collect_ids=False`: it makes libxml2 look for the DTD after all.
        self._parser = etree.XMLPullParser(
            events=("comment",), load_dtd=False, no_network=True, resolve_entities="internal", remove_pis=True
        )

    def grow(self) -> Iterator[tuple[Element | None, int]]:
        """After each block, the root once it has begun, and the bytes read. Its last child may be unfinished."""
        ours, size = None, 0
        block = _with_comment(self._stream.read(_BLOCK_BYTES))
        while block:
            self._parser.feed(block)
            size += len(block)
            for _, comment in self._parser.read_events():
                if ours is None:
                    ours = comment
            yield None if ours is None else ours.getroottree().getroot(), size
            block = self._stream.read(_BLOCK_BYTES)

    def finish(self) -> Element:
        root: Element = self._parser.close()
        return root


def without_comments(finished: list[Element]) -> list[Element]:
    """The parser's events cannot tell whether this is needed: a comment within an entity is not reported in time."""
    elements = [node for node in finished if isinstance(node.tag, str)]
    for element in elements:
        etree.strip_tags(element, etree.Comment)
    return elements


def _with_comment(head: bytes) -> bytes:
    if head.startswith((codecs.BOM_UTF16_LE, b"<\0")):
        encoding = "utf-16-le"
    else:
        encoding = "utf-16-be" if head.startswith(codecs.BOM_UTF16_BE) else "latin-1"
    opening = _BEFORE_ANY_COMMENT.match(head.decode(encoding, "replace"))
    assert opening
    end = len(opening[0].encode(encoding))
    return head[:end] + "<!---->".encode(encoding) + head[end:]
