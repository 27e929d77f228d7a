"""A package's database. It is a new file, since DuckDB keeps the bytes of deleted values in its free blocks."""

from datetime import datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.papers import VALUE_BITS, Trait
from pubharvest_core.emails import AT_SIGN, affiliation_without_emails, without_emails
from pubharvest_core.schema import Table, quote_name
from pubharvest_dagster.archive.roles import FROZEN_ROLES, ROLES, role_rows
from pubharvest_dagster.credit.careers import packed, unpacked
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.rows import fact, registered, set_fact
from pubharvest_dagster.study.database.store import writing
from pubharvest_dagster.study.database.tables import CAREERS, FACTS, RECORDS, STORED_TABLES

# Authors' and publishers' prose, which may be under copyright.
_PROSE = ("abstracts", "conflict_of_interest", "notes")
_BATCH_ROWS = {RECORDS.name: 10_000, CAREERS.name: 200}
_USUAL_BATCH_ROWS = 100_000


def copy_database(source: Connection, archive: Path, path: Path, frozen_at: datetime) -> None:
    """Tables of the user's own are left out. The roles are stored, since the archive's articles cannot come along."""
    roles = role_rows(source, archive)
    with writing(path) as copy:
        copy.execute(ROLES._replace(name=FROZEN_ROLES).ddl)
        _insert(copy, FROZEN_ROLES, roles)
        for table in STORED_TABLES:
            if table is not FACTS:
                _copy_table(source, copy, table)
        # Not as text, in which the `n` of JSON's `\n` would be taken for the start of an address.
        for (name,) in source.execute("SELECT name FROM facts ORDER BY name").fetchall():
            set_fact(copy, name, _cleaned_fact(fact(source, name)))
        set_fact(copy, "frozen_at", f"{frozen_at:%Y-%m-%dT%H:%M:%SZ}")


def _copy_table(source: Connection, copy: Connection, table: Table) -> None:
    names = [name for name in table.column_names if not (table is RECORDS and name in _PROSE)]
    query = f"SELECT {', '.join(map(quote_name, names))} FROM {quote_name(table.name)}"
    for batch in source.sql(query).to_arrow_reader(_BATCH_ROWS.get(table.name, _USUAL_BATCH_ROWS)):
        rows = pa.Table.from_batches([batch])
        if table is CAREERS:
            blobs = [blob and _cleaned_careers(blob) for blob in rows["candidates"].to_pylist()]
            rows = rows.drop_columns("candidates").append_column("candidates", pa.array(blobs, pa.binary()))
        _insert(copy, table.name, rows)


def _insert(copy: Connection, name: str, rows: pa.Table) -> None:
    with registered(copy, new_rows=_cleaned_table(rows)):
        copy.execute(f"INSERT INTO {quote_name(name)} BY NAME FROM new_rows")


def _cleaned_table(rows: pa.Table) -> pa.Table:
    return pa.table({name: _cleaned(rows[name].combine_chunks(), name == "affiliations") for name in rows.column_names})


def _cleaned(values: pa.Array, are_affiliations: bool) -> pa.Array:
    """Every text in `values`, however deep in lists and structs, without e-mail addresses."""
    if pa.types.is_struct(values.type):
        fields = [_cleaned(field, are_affiliations) for field in values.flatten()]
        return pa.StructArray.from_arrays(fields, fields=list(values.type), mask=values.is_null())
    if pa.types.is_list(values.type):
        items = _cleaned(values.values, are_affiliations)
        return pa.ListArray.from_arrays(values.offsets, items, values.type, mask=values.is_null())
    if not pa.types.is_string(values.type):
        return values
    suspects = pc.match_substring_regex(values, AT_SIGN, ignore_case=True).fill_null(False)
    clean = affiliation_without_emails if are_affiliations else without_emails
    return pc.replace_with_mask(
        values, suspects, pa.array(map(clean, values.filter(suspects).to_pylist()), values.type)
    )


def _cleaned_fact(value: object) -> object:
    if isinstance(value, dict):
        return {_cleaned_fact(key): _cleaned_fact(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_cleaned_fact, value))
    return without_emails(value) if isinstance(value, str) else value


def _cleaned_careers(blob: bytes) -> bytes:
    """A candidate's address is only numbers, but that of an e-mail address would confirm a guess at it."""
    candidates = _cleaned_table(unpacked(blob, 0).candidates)
    addresses = candidates["address"].combine_chunks()
    terms = addresses.values.to_numpy()
    others = pa.array(terms * (terms >> VALUE_BITS != Trait.EMAIL))
    place = candidates.column_names.index("address")
    return packed(candidates.set_column(place, "address", pa.ListArray.from_arrays(addresses.offsets, others)))
