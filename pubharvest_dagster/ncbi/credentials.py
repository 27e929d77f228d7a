"""The API key, which is read from the environment and never written anywhere."""

import os
import re
from pathlib import Path

from pubharvest_core.errors import InputError


def api_key() -> str | None:
    if key := os.environ.get("NCBI_API_KEY", "").strip():
        return key
    if not (file := os.environ.get("NCBI_API_KEY_FILE")):
        return None
    try:
        data = Path(file).expanduser().read_bytes()
        # PowerShell's `>` writes UTF-16.
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").strip() or None
    except (OSError, UnicodeError):
        # The path is not named: users do put the key itself into this variable.
        raise InputError("The file that NCBI_API_KEY_FILE names cannot be read.") from None


def redacted(text: str, key: str | None) -> str:
    """NCBI echoes the key in its errors."""
    return re.sub(re.escape(key), "[API key]", text, flags=re.IGNORECASE) if key else text
