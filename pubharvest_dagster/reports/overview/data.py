"""The page's data, as blocks of JSON. The browser unpacks the summary at once, and a chunk when it is needed."""

import json
from collections.abc import Iterator
from itertools import chain, groupby
from operator import itemgetter

from pubharvest_core.counting.verdicts import VERDICT_MEANINGS
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.io.sql import load_sql
from pubharvest_dagster.reports.audits import Finding
from pubharvest_dagster.reports.catalog import position_counts_sql, report_sql
from pubharvest_dagster.study.settings import Settings

HITS_PER_CHUNK = 1000
_COAUTHORS_SHOWN = 10
_FETCH_ROWS = 2048
_TASK = "Writing the page"


def data_blocks(
    connection: Connection, settings: Settings, findings: list[Finding], progress: Progress
) -> Iterator[tuple[str, str]]:
    """Each block's name and JSON, one at a time."""
    connection.execute(_sql("people").format(positions=position_counts_sql()), {"hits_per_chunk": HITS_PER_CHUNK})
    [(chunks,)] = connection.execute("SELECT coalesce(max(chunk), 0) + 1 FROM overview_people").fetchall()
    progress(_TASK, 0, chunks)
    yield "summary", _summary(connection, settings, findings)
    yield "decisions", json.dumps(connection.execute("FROM decisions ORDER BY rowid").fetchall())
    connection.execute(_sql("coauthors"), {"shown": _COAUTHORS_SHOWN})
    connection.execute(_sql("chunks").format(suggestions=report_sql("suggestions")))
    rows = chain.from_iterable(iter(lambda: connection.fetchmany(_FETCH_ROWS), []))
    for chunk, entries in groupby(rows, itemgetter(0)):
        yield f"chunk-{chunk}", f"[{','.join(map(itemgetter(1), entries))}]"
        progress(_TASK, chunk + 1, chunks)


def _summary(connection: Connection, settings: Settings, findings: list[Finding]) -> str:
    [(publications, first_search, last_search)] = connection.execute(_sql("study")).fetchall()
    return json.dumps(
        {
            "source": settings.source,
            "languages": settings.languages,
            "searched": [first_search, last_search],
            "publications": publications,
            "verdicts": VERDICT_MEANINGS,
            "findings": [
                {
                    "name": audit.name,
                    "problem": audit.problem,
                    "isError": audit.is_error,
                    "aboutPeople": audit.about_people,
                    "offenders": [(offender.subject, offender.detail) for offender in offenders],
                }
                for audit, offenders in findings
            ],
            "people": connection.sql("FROM overview_people ORDER BY place").to_arrow_table().to_pylist(),
        }
    )


def _sql(name: str) -> str:
    return load_sql("pubharvest_dagster.reports.overview", name)
