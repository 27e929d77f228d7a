"""The form in which text is compared, in Python for queries and in SQL for records: folded words, single-spaced."""

import re
import unicodedata

from pubharvest_core.folding import PLAIN_LETTERS, words
from pubharvest_dagster.storage.sql_files import sql_literal

# Python writes a final sigma when it lowers case, and DuckDB does not.
_FINAL_SIGMA = {"ς": "σ"}
_ANY_LETTER_OR_DIGIT = r"\pL\pN"
_STAR = re.compile(r"\*+")


def plain(text: str) -> str:
    joined = " ".join(words(text))
    if joined.isascii():
        return joined
    # DuckDB's `strip_accents` puts Korean syllables together again.
    return unicodedata.normalize("NFC", joined).translate(str.maketrans(_FINAL_SIGMA))


def plain_with_stars(text: str) -> str:
    # The digits stand for a star's neighbours, so that the spaces beside it are kept.
    return "*".join(plain(f"0{piece}0")[1:-1] for piece in _STAR.split(text)).strip()


def plain_sql(value: str) -> str:
    """SQL that gives what `plain` does for the expression `value`. Null stays null."""
    folded = f"strip_accents(lower({value}))"
    for letter, replacement in (PLAIN_LETTERS | _FINAL_SIGMA).items():
        folded = f"replace({folded}, {sql_literal(letter)}, {sql_literal(replacement)})"
    return (
        f"trim(CASE WHEN strlen({value}) = length({value}) THEN {_single_spaced(f'lower({value})', 'a-z0-9')} "
        f"ELSE {_single_spaced(folded, _ANY_LETTER_OR_DIGIT)} END)"
    )


def _single_spaced(value: str, kept: str) -> str:
    # Each match is costly, so the pattern passes over a lone space.
    return f"regexp_replace({value}, '[^{kept}]{{2,}}|[^{kept} ]', ' ', 'g')"
