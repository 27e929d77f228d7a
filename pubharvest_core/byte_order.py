"""The encoding of a text that must be Unicode."""

import codecs


def unicode_encoding(head: bytes) -> str:
    """UTF-8, unless a byte-order mark says UTF-16, which is what PowerShell's `>` writes."""
    return "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
