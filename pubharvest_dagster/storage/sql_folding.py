"""The core's folding of text, for stored values."""

from pubharvest_core.folding import PLAIN_LETTERS
from pubharvest_dagster.storage.sql_files import sql_literal


def folded_sql(value: str) -> str:
    """SQL that gives what `fold` does for the expression `value`."""
    folded = f"strip_accents(lower({value}))"
    for letter, replacement in PLAIN_LETTERS.items():
        folded = f"replace({folded}, {sql_literal(letter)}, {sql_literal(replacement)})"
    return folded
