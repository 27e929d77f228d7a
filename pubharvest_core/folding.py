"""Text reduced to what matters in a comparison: no case, no diacritics, no punctuation."""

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
_WORD = re.compile(r"[^\W_]+")


def fold(text: str) -> str:
    """`Müller-Løw` becomes `muller-low`."""
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFD", text.lower())
    return "".join(char for char in decomposed if not unicodedata.category(char).startswith("M")).translate(_TO_PLAIN)


def words(text: str) -> list[str]:
    """The folded runs of letters and digits: `O'Brien, J.` becomes `o`, `brien`, `j`."""
    return _WORD.findall(fold(text))
