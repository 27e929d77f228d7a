"""All probes of a roster, run in at most two scans of each source.

The first pass runs the anchors over the whole mirror. The second runs the other probes, each only on the anchors' hits
of the queries that ask it. Hits stay in DuckDB, which can spill them to disk, and are fetched a batch at a time.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from pubharvest_dagster.mirror.search.algebra import Pmids
from pubharvest_dagster.mirror.search.probes import Probe, Values
from pubharvest_dagster.mirror.search.statements import statement_for

_SHARED = -1


class ProbeHits:
    """A context manager, since it keeps temporary tables on the connection."""

    def __init__(self, connection: DuckDBPyConnection, probes: Iterable[Probe]) -> None:
        self._connection = connection
        self._numbers = {probe: number for number, probe in enumerate(dict.fromkeys(probes))}

    def __enter__(self) -> "ProbeHits":
        self._connection.execute("CREATE OR REPLACE TEMP TABLE search_hits (probe INTEGER, pmid BIGINT)")
        # DuckDB cannot know how many rows `unnest` gives, and might hash the records rather than the probes.
        self._connection.execute("SET disabled_optimizers = 'join_order, build_side_probe_side'")
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.execute(
            "DROP TABLE search_hits; DROP TABLE IF EXISTS search_candidates; RESET disabled_optimizers"
        )

    def run_everywhere(self, probes: set[Probe]) -> dict[Probe, int]:
        """Returns how many records each found."""
        for group in self._by_source(probes):
            self._run(group, on_candidates=False)
        counts = dict(self._connection.execute("SELECT probe, count(*) FROM search_hits GROUP BY probe").fetchall())
        return {probe: counts.get(self._numbers[probe], 0) for probe in probes}

    def run_on_candidates(self, anchors: dict[Probe, set[Probe]]) -> None:
        """Run each probe on the hits of its anchors."""
        for group in self._by_source(anchors):
            # Values are joined on their keys, so those probes can share one set of candidates.
            links = {
                (_SHARED if isinstance(probe, Values) else number, self._numbers[anchor])
                for probe, number in group.items()
                for anchor in anchors[probe]
            }
            with self._showing("search_links", pa.table(list(zip(*links, strict=True)), names=["probe", "anchor"])):
                self._connection.execute(
                    "CREATE OR REPLACE TEMP TABLE search_candidates AS SELECT DISTINCT link.probe, hit.pmid "
                    "FROM search_hits hit JOIN search_links link ON hit.probe = link.anchor"
                )
            self._run(group, on_candidates=True)

    def fetch(self, probes: set[Probe], anchors: set[Probe]) -> dict[Probe, Pmids]:
        """Each probe's hits among those of the anchors, sorted."""
        numbers = np.array([self._numbers[probe] for probe in probes])
        wanted = pa.table({"probe": numbers, "is_anchor": [probe in anchors for probe in probes]})
        with self._showing("search_wanted", wanted):
            found = self._connection.execute(
                "WITH hits AS NOT MATERIALIZED (FROM search_hits JOIN search_wanted USING (probe)) "
                "SELECT probe, pmid FROM hits WHERE pmid IN (SELECT pmid FROM hits WHERE is_anchor) ORDER BY ALL"
            ).fetchnumpy()
        owners, pmids = np.asarray(found["probe"]), np.asarray(found["pmid"], np.int64)
        starts, ends = owners.searchsorted(numbers), owners.searchsorted(numbers, "right")
        return {probe: pmids[start:end] for probe, start, end in zip(probes, starts, ends, strict=True)}

    def _by_source(self, probes: Iterable[Probe]) -> Iterable[dict[Probe, int]]:
        groups: dict[str, dict[Probe, int]] = defaultdict(dict)
        for probe in probes:
            groups[probe.source][probe] = self._numbers[probe]
        return groups.values()

    def _run(self, group: dict[Probe, int], *, on_candidates: bool) -> None:
        statement = statement_for(group, on_candidates=on_candidates)
        with self._showing("search_probes", statement.probes):
            self._connection.execute(f"INSERT INTO search_hits {statement.sql}", statement.parameters)

    @contextmanager
    def _showing(self, name: str, table: pa.Table) -> Iterator[None]:
        self._connection.register(name, table)
        try:
            yield
        finally:
            self._connection.unregister(name)
