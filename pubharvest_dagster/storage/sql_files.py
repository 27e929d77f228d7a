"""Long SQL lives in `sql/NAME.sql`, beside the code that runs it."""

import functools
from importlib import resources


@functools.cache
def load_sql(package: str, name: str) -> str:
    return resources.files(package).joinpath("sql", f"{name}.sql").read_text(encoding="utf-8")


def sql_literal(text: str) -> str:
    """For the few statements that take no parameters, such as ATTACH and CREATE VIEW."""
    return "'" + text.replace("'", "''") + "'"
