"""The page's data, as blocks of JSON. The browser unpacks the summary at once, and a chunk when it is needed."""

import json
import sys
from collections.abc import Collection, Iterator
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

from pubharvest_dagster.credit.subjects import credit_sql
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.progress import Progress, no_progress
from pubharvest_dagster.reports.audits import Finding
from pubharvest_dagster.reports.catalog import COAUTHORS, build_report, position_counts_sql, report_sql, study_reports
from pubharvest_dagster.reports.overview.page import Block
from pubharvest_dagster.reports.overview.queue import overview_sql, queue_json
from pubharvest_dagster.study.database.rows import setnb_table
from pubharvest_dagster.study.settings import Settings

HITS_PER_CHUNK = 1000
_COAUTHORS_SHOWN = 10
_FETCH_ROWS = 2048
_TASK = "Writing the page"


def study_blocks(
    connection: Connection, settings: Settings, findings: list[Finding], progress: Progress
) -> Iterator[Block]:
    """Of `index.html`, one at a time. The reports must have been built on this connection."""
    # What stands here is about the whole study, and so is left out of a page for chosen people.
    from_reports = {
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
    }
    if settings.group_by:
        from_reports["rosterGroups"] = connection.sql(overview_sql("roster_groups")).to_arrow_table().to_pylist()
    return _blocks(connection, settings, from_reports, progress)


def chosen_blocks(connection: Connection, settings: Settings, setnbs: Collection[str]) -> Iterator[Block]:
    """Of a page that has nothing of anyone else. The connection is of no use afterwards."""
    _narrow(connection, setnbs)
    _build_coauthors(connection, settings)
    return _blocks(connection, settings, {}, no_progress)


def person_json(connection: Connection, settings: Settings, setnb: str) -> str:
    """The person's row of the summary and their chunk; null if there is no such person. The connection is of no use
    afterwards."""
    query = """
        SELECT before.setnb, after.setnb
        FROM roster AS own
        LEFT JOIN roster AS before ON before.roster_row = own.roster_row - 1
        LEFT JOIN roster AS after ON after.roster_row = own.roster_row + 1
        WHERE own.setnb = $setnb
    """
    if not (neighbours := connection.execute(query, {"setnb": setnb}).fetchall()):
        return "null"
    _narrow(connection, [setnb])
    connection.execute(overview_sql("narrow_coauthors"))
    _build_coauthors(connection, settings)
    _list_people(connection, sys.maxsize)
    connection.execute(overview_sql("coauthors"), {"shown": _COAUTHORS_SHOWN})
    connection.execute("DELETE FROM overview_people WHERE setnb <> $setnb", {"setnb": setnb})
    [person], [(_, chunk)] = _people(connection), _chunks(connection)
    return f'{{"person":{json.dumps(person)},"neighbours":{json.dumps(neighbours[0])},"chunk":{chunk}}}'


def summary(connection: Connection, settings: Settings) -> dict[str, Any]:
    """All of it that needs no report."""
    _list_people(connection, HITS_PER_CHUNK)
    [(publications, first_search, last_search)] = connection.execute(overview_sql("study")).fetchall()
    return {
        "source": settings.source,
        "languages": settings.languages,
        "searched": [first_search, last_search],
        "publications": publications,
        "people": _people(connection),
    }


def _blocks(
    connection: Connection, settings: Settings, from_reports: dict[str, Any], progress: Progress
) -> Iterator[Block]:
    found = summary(connection, settings) | from_reports
    chunks = max((person["chunk"] for person in found["people"]), default=0) + 1
    progress(_TASK, 0, chunks)
    # By these times the page knows which rows of its draft have reached the study.
    times = connection.execute("SELECT DISTINCT decided_at FROM decision_rows ORDER BY ALL").fetchall()
    found |= {"decidedAt": [time for (time,) in times], "queue": json.loads(queue_json(connection, 0, 2**31))}
    yield "summary", json.dumps(found)
    connection.execute(overview_sql("coauthors"), {"shown": _COAUTHORS_SHOWN})
    for number, chunk in _chunks(connection):
        yield f"chunk-{number}", chunk
        progress(_TASK, number + 1, chunks)


def _narrow(connection: Connection, setnbs: Collection[str]) -> None:
    connection.register("chosen", setnb_table(setnbs))
    connection.execute("CREATE TEMP TABLE wanted AS FROM chosen")
    connection.execute(overview_sql("narrow"))


def _build_coauthors(connection: Connection, settings: Settings) -> None:
    build_report(connection, next(report for report in study_reports(settings) if report.table is COAUTHORS))


def _list_people(connection: Connection, hits_per_chunk: int) -> None:
    connection.execute(overview_sql("states"))
    query = overview_sql("people").format(positions=position_counts_sql())
    connection.execute(query, {"hits_per_chunk": hits_per_chunk})


def _people(connection: Connection) -> list[dict[str, Any]]:
    return list(connection.sql("FROM overview_people ORDER BY place").to_arrow_table().to_pylist())


def _chunks(connection: Connection) -> Iterator[tuple[int, str]]:
    known_papers = f"WITH wanted AS (FROM overview_people) FROM (\n{credit_sql('known_papers')})"
    connection.execute(overview_sql("chunks").format(suggestions=report_sql("suggestions"), known_papers=known_papers))
    rows = chain.from_iterable(iter(lambda: connection.fetchmany(_FETCH_ROWS), []))
    for chunk, entries in groupby(rows, itemgetter(0)):
        yield chunk, f"[{','.join(map(itemgetter(1), entries))}]"
