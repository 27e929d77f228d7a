"""Text reduced to what matters in a comparison: no case, no diacritics, no punctuation."""

import functools
import re
import unicodedata

# Lower-case letters that Unicode does not decompose into a base letter and a mark.
PLAIN_LETTERS = {
    "ß": "ss",
    "æ": "ae",
    "œ": "oe",
    "ø": "o",
    "ł": "l",
    "đ": "d",
    "ð": "d",
    "ħ": "h",
    "ı": "i",
    "þ": "th",
    # Python writes a final sigma when it lowers case, and DuckDB does not.
    "ς": "σ",
    # Apostrophes that Unicode counts as letters.
    "ʼ": "'",
    "ʻ": "'",
    "ʹ": "'",
}
_TO_PLAIN = str.maketrans(PLAIN_LETTERS)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_WORD = re.compile(r"[^\W_]+")


def fold(text: str) -> str:
    """`Müller-Løw` becomes `muller-low`."""
    if text.isascii():
        return text.lower()
    return _NOT_ASCII.sub(lambda run: _plain(run[0]), text.lower())


@functools.lru_cache(maxsize=10_000)
def _plain(letters: str) -> str:
    decomposed = unicodedata.normalize("NFD", letters)
    return "".join(char for char in decomposed if not unicodedata.category(char).startswith("M")).translate(_TO_PLAIN)


def words(text: str) -> list[str]:
    """The folded runs of letters and digits: `O'Brien, J.` becomes `o`, `brien`, `j`."""
    return _WORD.findall(fold(text))
