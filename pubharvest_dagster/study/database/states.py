"""Who is harvested. The database is the truth about this, not Dagster's event log."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.rows import store_sql


class State(StrEnum):
    HARVESTED = "harvested"
    PENDING = "pending"
    FAILED = "failed"
    STALE = "stale"  # a refresh failed, and the result from before it is kept


class PersonState(NamedTuple):
    setnb: str
    name: str
    state: str
    error: str | None
    error_is_transient: bool
    failed_at: datetime | None
    search_id: str
    query: str
    term: str
    searched_at: datetime | None
    current_at: datetime | None
    source_state: str | None
    warnings: list[str]
    widened: bool
    verdicts: dict[str, int]
    row_counts: list[int]  # of publications, authors, headings and grants
    version: str  # a digest of those rows
    has_query: bool = True  # else the query was made from a plain name

    @property
    def has_failed(self) -> bool:
        return self.state in (State.FAILED, State.STALE)

    @property
    def is_credited(self) -> bool:
        return self.state in (State.HARVESTED, State.STALE)


def roster_ids(connection: Connection) -> list[str]:
    return [setnb for (setnb,) in connection.execute("SELECT setnb FROM roster ORDER BY roster_row").fetchall()]


def person_states(
    connection: Connection, setnbs: Iterable[str] | None = None, *, with_counts: bool = False
) -> list[PersonState]:
    """In the roster's order. The verdicts, row counts and version are empty unless they are asked for, since
    counting takes most of the time."""
    parameters = {"setnbs": None if setnbs is None else list(setnbs), "with_counts": with_counts}
    return list(map(PersonState._make, connection.execute(store_sql("person_states"), parameters).fetchall()))


def tally(people: Iterable[PersonState]) -> dict[str, int]:
    """`harvested`, `pending` and `failed` add up to `total`; the stale are among the failed."""
    counts = Counter(person.state for person in people)
    return {
        "total": counts.total(),
        "harvested": counts[State.HARVESTED],
        "pending": counts[State.PENDING],
        "failed": counts[State.FAILED] + counts[State.STALE],
        "stale": counts[State.STALE],
    }


def describe_tally(counts: dict[str, int]) -> str:
    stale = f" ({counts['stale']:,} of them with a stale result)" if counts["stale"] else ""
    return (
        "People: {total:,} in all, {harvested:,} harvested, {pending:,} pending, {failed:,} failed".format(**counts)
        + stale
    )
