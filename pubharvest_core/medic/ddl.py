"""SQL that creates medic's tables with their keys. PostgreSQL and SQLite read the same types."""

from collections.abc import Iterable

from pubharvest_core.medic.tables import MEDIC_TABLES
from pubharvest_core.schema import Table, quote_name

_TABLES = {table.name: table for table in MEDIC_TABLES}
_PARENTS = {"citations": None, "sections": "abstracts", "qualifiers": "descriptors"}


def create_table(table: Table, *, linked: bool) -> str:
    """`linked` includes the foreign key."""
    parts = [f"{quote_name(column.name)} {column.sql_type}" for column in table.columns]
    parts.append(f"PRIMARY KEY ({name_list(table.key)})")
    if linked and (link := foreign_key(table)):
        parts.append(link)
    return f"CREATE TABLE {quote_name(table.name)} (\n    " + ",\n    ".join(parts) + "\n)"


def foreign_key(table: Table) -> str | None:
    """The constraint by which deleting a citation deletes the table's rows of it."""
    parent = _PARENTS.get(table.name, "citations")
    if parent is None or "pmid" not in table.key:
        return None
    key = name_list(_TABLES[parent].key)
    return f"FOREIGN KEY ({key}) REFERENCES {quote_name(parent)} ({key}) ON DELETE CASCADE"


def name_list(names: Iterable[str]) -> str:
    return ", ".join(map(quote_name, names))
