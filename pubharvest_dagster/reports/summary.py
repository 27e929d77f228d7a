"""What the command line says about the counted papers when a harvest ends."""

from typing import Any

from pubharvest_core.counting.positions import POSITION_GROUPS
from pubharvest_core.counting.verdicts import Flag, Verdict
from pubharvest_core.prose import counted
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.reports.catalog import position_counts_sql, report_sql
from pubharvest_dagster.study.database.weights import describe_columns, weigh_papers

_FLAGS = {
    Flag.RETRACTED: "retracted",
    Flag.WITHDRAWN: "withdrawn",
    Flag.TRUNCATED_AUTHORS: "with a truncated author list, so that the position may be wrong",
}
_REPEATS = {Verdict.DUPLICATE: "duplicate record", Verdict.CORRECTION: "correction"}


def summary_lines(connection: Connection) -> list[str]:
    verdicts = dict(connection.execute("SELECT verdict, count(*) FROM verdicts GROUP BY verdict").fetchall())
    query = "SELECT flag, count(DISTINCT pmid) FROM verdicts, unnest(flags) AS _ (flag) GROUP BY flag"
    flags = dict(connection.execute(query).fetchall())
    [(papers,)] = connection.execute("SELECT count(DISTINCT pmid) FROM verdicts WHERE verdict = 'counted'").fetchall()
    lines = [f"Credited: {counted(papers, 'publication')}"]
    if (rows := verdicts.get(Verdict.COUNTED, 0)) > papers:
        lines[0] += f" ({rows:,} rows of publications.csv, since people share some)"
    if flagged := [f"{flags[flag]:,} {text}" for flag, text in _FLAGS.items() if flag in flags]:
        lines.append(f"Among them: {'; '.join(flagged)}. review.csv lists them.")
    [(unlisted,)] = connection.execute("SELECT coalesce(sum(unlisted), 0) FROM credits").fetchall()
    if namesakes := verdicts.get(Verdict.NAMESAKE, 0) + unlisted:
        lines.append(f"Left out as namesakes': {counted(namesakes, 'hit')}. `pubharvest review` shows any in doubt.")
    if repeats := [counted(verdicts[verdict], noun) for verdict, noun in _REPEATS.items() if verdict in verdicts]:
        lines.append(f"Not counted, being no new paper: {', '.join(repeats)}.")
    if Verdict.COUNTED in verdicts and (columns := describe_columns(connection)):
        lines.append(f"Weights: {_weighted_share(connection)}. The weights are {columns}.")
    return lines


def _weighted_share(connection: Connection) -> str:
    weigh_papers(connection)
    [(found, credited)] = connection.execute(
        "SELECT count(weight), count(*) FROM paper_weights WHERE pmid IN (SELECT PMID FROM PeoplePublications)"
    ).fetchall()
    # Rounded down, so that 100% means all.
    share = f"{found:,} of {counted(credited, 'credited paper')} ({found * 100 // credited}%) found a weight"
    return share if found == credited else f"{share}, and the rest weigh 0"


def career_totals(connection: Connection) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The header and rows of a table of each person's counts over the whole career."""
    header = ["setnb", "name", "papers", *(group.label for group in POSITION_GROUPS)]
    return header, connection.execute(report_sql("totals").format(positions=position_counts_sql())).fetchall()
