"""Writing SQL. Long statements live in `sql/NAME.sql`, beside the code that runs them."""

import functools
from collections.abc import Iterable
from importlib import resources

from pubharvest_core.folding import PLAIN_LETTERS
from pubharvest_core.schema import Column, quote_name


@functools.cache
def load_sql(package: str, name: str) -> str:
    return resources.files(package).joinpath("sql", f"{name}.sql").read_text(encoding="utf-8")


def sql_literal(text: str) -> str:
    """For the few statements that take no parameters, such as ATTACH and CREATE VIEW."""
    return "'" + text.replace("'", "''") + "'"


def select_nothing(columns: Iterable[Column]) -> str:
    """A query with these columns and no rows, for a view of what is not there yet."""
    return (
        f"SELECT {', '.join(f'NULL::{column.sql_type} AS {quote_name(column.name)}' for column in columns)} WHERE false"
    )


def folded_sql(value: str) -> str:
    """SQL that gives what `fold` does for the expression `value`."""
    folded = f"strip_accents(lower({value}))"
    for letter, replacement in PLAIN_LETTERS.items():
        folded = f"replace({folded}, {sql_literal(letter)}, {sql_literal(replacement)})"
    return folded
