"""The rows of `reports/roles.csv`. Only publications with a full text or a mark in PubMed pass through Python."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import pyarrow as pa

from pubharvest_core.jats.authors.roles import (
    ArticleMarks,
    PrintedName,
    Roles,
    combined_roles,
    find_author,
    lookup_keys,
    pubmed_share,
    variant_keys,
)
from pubharvest_core.names.variants import Names
from pubharvest_core.records.model import Contributor
from pubharvest_core.schema import columns_of, table_of
from pubharvest_dagster.archive.tables import open_archive
from pubharvest_dagster.io.arrow import to_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.sql import load_sql

_BATCH_ROWS = 20_000


class RoleRow(NamedTuple):
    """A person's roles on each credited publication. 1 is yes, 0 is no, and empty is unknown."""

    setnb: Annotated[str, "The person."]
    pmid: Annotated[int, "The publication."]
    pmcid: Annotated[str | None, "Its PubMed Central id."]
    co_first: Annotated[int | None, "The person shares first authorship. A sole first author has 0."]
    co_last: Annotated[int | None, "The person shares last authorship. A sole last author has 0."]
    corresponding: Annotated[int | None, "The person is a corresponding author."]
    evidence: Annotated[str | None, "What the three rest on, or why they are unknown."]


ROLES = table_of("roles", RoleRow, ("setnb", "pmid"))
FROZEN_ROLES = "frozen_roles"  # the table in which a replication package, which has no archive, keeps these rows


class _PersonKey(NamedTuple):
    person: Annotated[str, "The person's `setnb`."]
    last_name: Annotated[str, "The surname in PubMed."]
    fore_name: Annotated[str | None, "The forenames in PubMed."]
    orcid: Annotated[str | None, "The ORCID iD in PubMed."]
    key: Annotated[str, "A key under which the name may be found in an article."]


def role_rows(connection: Connection, archive_folder: Path) -> pa.Table:
    """One row of `ROLES` for each credited publication of the study behind `connection`, sorted."""
    credited = connection.sql(load_sql(__package__, "credited")).to_arrow_table()
    names = {setnb: Names(typed) for setnb, typed in connection.execute("SELECT setnb, names FROM roster").fetchall()}

    # A person's name is printed in few ways, so nearly every question has been asked before.
    @functools.cache
    def find(setnb: str, entry: tuple[Any, ...], printed: tuple[tuple[Any, ...], ...]) -> int | None:
        last_name, fore_name, initials, suffix, orcid = entry
        author = Contributor(None, "", last_name, fore_name, initials, suffix, orcid=orcid)
        return find_author(author, names[setnb], [PrintedName(*name) for name in printed])

    with open_archive(archive_folder) as archive:
        archive.register("credited", credited)
        archive.execute(load_sql(__package__, "role_sources"))
        archive.register("person_keys", to_arrow(list(_person_keys(archive, names)), columns_of(_PersonKey)))
        evidence = archive.execute(load_sql(__package__, "role_evidence"))
        known = [to_arrow([], ROLES.columns)]
        while rows := evidence.fetchmany(_BATCH_ROWS):
            known.append(to_arrow([_role(_Evidence(*row), find) for row in rows], ROLES.columns))
        archive.register("known", pa.concat_tables(known))
        return archive.sql(load_sql(__package__, "role_rows")).to_arrow_table()


def _person_keys(archive: Connection, names: dict[str, Names]) -> Iterator[_PersonKey]:
    entries = archive.execute(
        "SELECT DISTINCT setnb, last_name, fore_name, orcid FROM credited SEMI JOIN sources USING (pmid) "
        "WHERE last_name IS NOT NULL"
    )
    for setnb, last_name, fore_name, orcid in entries.fetchall():
        for key in {*lookup_keys(last_name, fore_name, orcid), *variant_keys(names[setnb])}:
            yield _PersonKey(setnb, last_name, fore_name, orcid, key)


class _Evidence(NamedTuple):
    """A row of `role_evidence.sql`."""

    setnb: str
    pmid: int
    is_ambiguous: bool
    position: int | None
    last_name: str | None
    fore_name: str | None
    initials: str | None
    suffix: str | None
    orcid: str | None
    mark: bool | None
    author_count: int
    authors_complete: bool
    marked: list[int]
    source: str | None
    printed: list[tuple[Any, ...]] | None
    roles: list[tuple[Any, ...]] | None


def _role(row: _Evidence, find: Callable[..., int | None]) -> RoleRow:
    if row.position is None:
        why = "the name stands twice in" if row.is_ambiguous else "the person has no place in"
        roles = Roles(None, None, None, f"PubMed: {why} the author list")
    else:
        entry = (row.last_name, row.fore_name, row.initials, row.suffix, row.orcid)
        index = find(row.setnb, entry, tuple(row.printed)) if row.printed else None
        marks = ArticleMarks(*row.roles[index]) if row.roles and index is not None else None
        share = pubmed_share(row.position, row.mark, tuple(row.marked), row.author_count, row.authors_complete)
        roles = combined_roles(share, bool(row.mark), marks, row.source)
    co_first, co_last, corresponding = (None if answer is None else int(answer) for answer in roles[:3])
    return RoleRow(row.setnb, row.pmid, None, co_first, co_last, corresponding, roles.evidence or None)
