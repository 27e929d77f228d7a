"""Which credited papers came and went, in words, and how many of them because of a decision."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.io.arrays import Numbers
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.rows import insert_rows, registered, setnb_table
from pubharvest_dagster.study.database.store import reading, writing
from pubharvest_dagster.study.database.tables import DECISION_EFFECTS, DecisionEffect

_MOST_SHOWN = 20


class Change(NamedTuple):
    setnb: str
    before: int
    after: int
    came: list[int]
    went: list[int]
    decided: Collection[int] | None = None  # if decisions were the cause, their papers

    def __str__(self) -> str:
        counts = f"{self.setnb}: {self.before:,} to {self.after:,}"
        if self.decided is not None:
            came, went = (len(set(pmids).difference(self.decided)) for pmids in (self.came, self.went))
            own = len(self.came) + len(self.went) - came - went
            by = "decision" if len(self.decided) == 1 else "decisions"
            ways = f" ({came:,} in, {went:,} out)" if came and went else ""
            return f"{counts}; {own:,} by your {by}, {came + went:,} followed{ways}"
        parts = [
            f"{len(pmids):,} {verb} ({some_of(pmids)})"
            for verb, pmids in (("added", self.came), ("removed", self.went))
            if pmids
        ]
        return f"{counts}; {', '.join(parts)}"


def credited_papers(connection: Connection, among: Iterable[str] | None = None) -> dict[str, Numbers]:
    """For each person who has been judged. Someone who could not be is left out, and does not seem to have none."""
    query = """
        SELECT setnb, coalesce(list(pmid) FILTER (pmid IS NOT NULL), [])
        FROM (
            SELECT setnb, pmid FROM verdicts WHERE verdict = 'counted'
            UNION ALL SELECT setnb, NULL FROM credits WHERE error IS NULL OR unlisted IS NOT NULL
        )
        {} GROUP BY setnb
    """
    if among is None:
        found = connection.sql(query.format(""))
    else:
        found = connection.sql(query.format("WHERE setnb IN $among"), params={"among": list(among)})
    setnbs, pmids = found.to_arrow_table().columns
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


def open_effects(connection: Connection, decided: Mapping[str, Collection[int]]) -> list[DecisionEffect]:
    """Before people are judged again because the decisions on these papers have changed."""
    if not (setnbs := [setnb for setnb, pmids in decided.items() if pmids]):
        return []
    untold, now = _untold(connection, setnbs), credited_papers(connection, setnbs)
    effects = []
    for setnb in setnbs:
        papers, earlier = tuple(sorted(now[setnb].tolist())) if setnb in now else None, untold.get(setnb)
        # Effects add up, unless something else has changed the count in between.
        if earlier and earlier.counted_after == papers:
            effects.append(earlier._replace(decided=tuple(sorted({*earlier.decided, *decided[setnb]}))))
        elif papers is not None:
            effects.append(DecisionEffect(setnb, tuple(sorted(decided[setnb])), papers, None))
    return effects


def store_effects(connection: Connection, effects: list[DecisionEffect]) -> None:
    """After they have been judged."""
    if not effects:
        return
    setnbs = [effect.setnb for effect in effects]
    after = {setnb: tuple(sorted(pmids.tolist())) for setnb, pmids in credited_papers(connection, setnbs).items()}
    with registered(connection, chosen=setnb_table(setnbs)):
        connection.execute("DELETE FROM decision_effects WHERE setnb IN (FROM chosen)")
    insert_rows(connection, DECISION_EFFECTS, [one._replace(counted_after=after.get(one.setnb)) for one in effects])


def tell_effects(database: Path) -> list[str]:
    """What decisions have done to the counts since this was last told, as lines."""
    with reading(database) as connection:
        if not _untold(connection):
            return []
    with writing(database) as connection:
        # Someone who waited for an included record to be fetched may have been judged by now.
        store_effects(connection, [one for one in _untold(connection).values() if one.counted_after is None])
        effects = {setnb: one for setnb, one in _untold(connection).items() if one.counted_after is not None}
        connection.execute("DELETE FROM decision_effects WHERE counted_after IS NOT NULL")
    before = {setnb: np.array(one.counted_before, np.int64) for setnb, one in effects.items()}
    after = {setnb: np.array(one.counted_after, np.int64) for setnb, one in effects.items()}
    changes = [one._replace(decided=effects[one.setnb].decided) for one in changes_between(before, after)]
    return list(change_lines(changes)) if changes else []


def _untold(connection: Connection, among: Collection[str] | None = None) -> dict[str, DecisionEffect]:
    query = "FROM decision_effects" + ("" if among is None else " SEMI JOIN chosen USING (setnb)")
    with registered(connection, chosen=setnb_table(among or ())):
        rows = connection.execute(query).fetchall()
    return {
        setnb: DecisionEffect(setnb, tuple(decided), tuple(before), None if after is None else tuple(after))
        for setnb, decided, before, after in rows
    }
