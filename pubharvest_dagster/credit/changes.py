"""Which credited papers came and went, in words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.io.arrays import Numbers
from pubharvest_dagster.io.connections import Connection

_MOST_SHOWN = 20


class Change(NamedTuple):
    setnb: str
    before: int
    after: int
    came: list[int]
    went: list[int]

    def __str__(self) -> str:
        parts = [
            f"{len(pmids):,} {verb} ({some_of(pmids)})"
            for verb, pmids in (("added", self.came), ("removed", self.went))
            if pmids
        ]
        return f"{self.setnb}: {self.before:,} to {self.after:,}; {', '.join(parts)}"


def credited_papers(connection: Connection) -> dict[str, Numbers]:
    """For each person who has been judged."""
    query = """
        SELECT setnb, coalesce(list(pmid) FILTER (pmid IS NOT NULL), [])
        FROM credits LEFT JOIN (FROM verdicts WHERE verdict = 'counted') USING (setnb)
        GROUP BY setnb
    """
    setnbs, pmids = connection.sql(query).to_arrow_table().columns
    return dict(zip(setnbs.to_pylist(), pmids.to_numpy(), strict=True))


def changes_between(before: dict[str, Numbers], after: dict[str, Numbers]) -> list[Change]:
    """Of the people who are in both, the largest first."""
    changes = [
        Change(setnb, len(old), len(new), np.setdiff1d(new, old).tolist(), np.setdiff1d(old, new).tolist())
        for setnb, old in before.items()
        if not np.array_equal(np.sort(old), np.sort(new := after.get(setnb, old)))
    ]
    return sorted(changes, key=lambda change: (-len(change.came) - len(change.went), change.setnb))


def change_lines(changes: list[Change]) -> Iterator[str]:
    yield from map(str, changes[:_MOST_SHOWN])
    rest = f" The {_MOST_SHOWN} largest changes are shown." if len(changes) > _MOST_SHOWN else ""
    yield f"Credited papers changed for {counted(len(changes), 'person', 'people')}.{rest}"
