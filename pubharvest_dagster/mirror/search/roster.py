"""Search the mirror for a whole roster at once."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import duckdb
import numpy as np

from pubharvest_core.errors import PubharvestError, QueryError
from pubharvest_core.query.mesh import MeshNode, MeshTree
from pubharvest_core.query.parser import parse_query
from pubharvest_core.query.syntax import format_query
from pubharvest_core.query.translation import Plan
from pubharvest_dagster.io.arrays import Numbers, among
from pubharvest_dagster.io.arrow import from_arrow
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.progress import Progress, no_progress
from pubharvest_dagster.mirror.search.fields import MIRROR
from pubharvest_dagster.mirror.search.shortcuts import excerpt_of
from pubharvest_dagster.mirror.search.terms import plan_query
from pubharvest_dagster.mirror.snapshot import Snapshot
from pubharvest_dagster.search.scans import run_plans


class MirrorHits(NamedTuple):
    """`pmids` is sorted. It is empty where `count` is above the limit that was asked for."""

    pmids: list[int]
    count: int  # type: ignore[assignment]  # hides tuple.count
    translation: str
    warnings: tuple[str, ...]


class EarlierHits(NamedTuple):
    """What a query found when the mirror was in this state."""

    state: str
    pmids: Numbers


def search_mirror(
    snapshot: Snapshot,
    queries: Sequence[str],
    max_hits: int | None = None,
    *,
    today: date | None = None,
    earlier: Mapping[str, EarlierHits] | None = None,
    progress: Progress = no_progress,
) -> list[MirrorHits | QueryError]:
    """One result for each query, in order. `today` is the day from which `"last 5 years"[dp]` counts back.

    A query that has `earlier` hits is tried only on what has changed since, where that gives the same result.
    """
    try:
        return _search(snapshot, queries, max_hits, today or utc_now().date(), earlier or {}, progress)
    except duckdb.Error as error:  # the Parquet reader raises errors of many classes
        raise PubharvestError(
            f"The mirror in {snapshot.folder} could not be searched: {str(error).splitlines()[0]}. "
            "If a file is damaged, restore it or load the mirror again; if space ran out, free some."
        ) from error


def _search(
    snapshot: Snapshot,
    queries: Sequence[str],
    max_hits: int | None,
    today: date,
    earlier: Mapping[str, EarlierHits],
    progress: Progress,
) -> list[MirrorHits | QueryError]:
    mesh = functools.cache(lambda: _mesh_tree(snapshot.connection))
    touched_since = functools.cache(snapshot.touched_since)
    results: dict[str, MirrorHits | QueryError] = {}
    plans: dict[str | None, dict[str, Plan]] = defaultdict(dict)  # by the state that they go on from
    translations = {}
    distinct = dict.fromkeys(queries)
    for done, query in enumerate(distinct, start=1):
        progress("Reading the queries", done, len(distinct))
        try:
            tree = parse_query(query)
            plan, translations[query] = plan_query(tree, mesh, today), format_query(tree)
        except QueryError as error:
            results[query] = error
            continue
        state = earlier[query].state if query in earlier and _can_go_on(plan) else None
        plans[state if state and touched_since(state) is not None else None][query] = plan
    for state, group in plans.items():
        touched = touched_since(state) if state else None
        excerpts = functools.partial(excerpt_of, snapshot, touched, progress)
        for query, found in run_plans(snapshot.bare_connection, MIRROR, group, excerpts):
            progress("Searching the mirror", len(results), len(distinct))
            if isinstance(found, QueryError):
                results[query] = found
                continue
            ids = found.ids
            if touched is not None:
                before = earlier[query].pmids
                ids = np.union1d(ids, before[~among(before, touched)])
            pmids = ids.tolist() if max_hits is None or len(ids) <= max_hits else []
            results[query] = MirrorHits(pmids, len(ids), translations[query], found.warnings)
    progress("Searching the mirror", len(distinct), len(distinct))
    return [results[query] for query in queries]


def _can_go_on(plan: Plan) -> bool:
    """Whether what the query says of a record depends on that record alone, and not on the others or on the day."""
    said = plan.remarks
    has_remarks = said.errors_if_absent or said.warnings_if_absent or said.warnings_if_unmatched
    return not (has_remarks or said.depends_on_today)


def _mesh_tree(connection: duckdb.DuckDBPyConnection) -> MeshTree:
    return MeshTree(from_arrow(connection.sql("FROM mesh_tree").to_arrow_table(), MeshNode))
