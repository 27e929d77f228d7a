"""Storing what a source returned. Whatever is changed here makes the people it concerns due for new verdicts."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pyarrow as pa

from pubharvest_core.records.dates import parse_pub_date
from pubharvest_dagster.io.arrays import Numbers
from pubharvest_dagster.io.arrow import to_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.rows import insert_rows, pmid_table, registered, store_sql
from pubharvest_dagster.study.database.tables import (
    CAREERS,
    HITS,
    SEARCHES,
    UNFETCHED_RECORDS,
    Search,
    StoredCareers,
    UnfetchedRecord,
)


def stored_records(connection: Connection, *, is_slim: bool) -> pa.Table:
    """What tells each stored record from another copy. One that has less than the study wants counts as not stored."""
    columns = "pmid, version, source_file, loaded_at, status, publication_status"
    wanted = "history" if is_slim else "abstracts"
    return connection.sql(f"SELECT {columns} FROM records WHERE {wanted} IS NOT NULL").to_arrow_table()


def stored_hits(connection: Connection, search_ids: Collection[str]) -> dict[str, Numbers]:
    query = "SELECT search_id, list(pmid) FROM hits SEMI JOIN wanted USING (search_id) GROUP BY search_id"
    with registered(connection, wanted=pa.table({"search_id": pa.array(search_ids, pa.string())})):
        ids, lists = connection.sql(query).to_arrow_table().columns
    found = dict(zip(ids.to_pylist(), lists.to_numpy(), strict=True))
    return {search_id: found.get(search_id, np.empty(0, np.int64)) for search_id in search_ids}


def store_records(connection: Connection, records: pa.Table, *, are_new: bool = False) -> None:
    """Unless they `are_new`, they may replace others, and then those who have these as hits are judged again."""
    with registered(connection, new_records=records):
        if not are_new:
            connection.execute(store_sql("forget_records"))
        connection.execute(store_sql("store_records"))
        date_chapters(connection, "new_records")


def date_chapters(connection: Connection, among: str) -> None:
    """The first release gave a chapter the date of its series, and the mirrors that it loaded still do."""
    query = f"SELECT pmid, year, month, day, book.contribution_date AS added FROM {among} WHERE added IS NOT NULL"
    for pmid, *stored, added in connection.execute(query).fetchall():
        year, month, day, _ = parse_pub_date(added)
        if year and stored != [year, month, day]:
            connection.execute(
                "UPDATE records SET year = $year, month = $month, day = $day WHERE pmid = $pmid",
                {"pmid": pmid, "year": year, "month": month, "day": day},
            )


def store_unfetched(connection: Connection, failures: Sequence[UnfetchedRecord]) -> None:
    """An earlier copy of the record stays."""
    pmids = [failure.pmid for failure in failures]
    connection.execute("DELETE FROM unfetched_records WHERE pmid IN (SELECT unnest($pmids))", {"pmids": pmids})
    insert_rows(connection, UNFETCHED_RECORDS, failures)


def store_absences(connection: Connection, pmids: Iterable[int]) -> None:
    with registered(connection, absent=pmid_table(pmids)):
        connection.execute(store_sql("store_absences"))


def store_presences(connection: Connection, pmids: Iterable[int]) -> None:
    """The source has these, of which the study may hold copies from before they were absent."""
    with registered(connection, present=pmid_table(pmids)):
        connection.execute("DELETE FROM absent_records WHERE pmid IN (FROM present)")


def store_careers(connection: Connection, careers: Sequence[StoredCareers]) -> None:
    with registered(connection, new_careers=to_arrow(careers, CAREERS.columns)):
        connection.execute(store_sql("store_careers"))


def store_searches(connection: Connection, results: Sequence[tuple[Search, Sequence[int]]]) -> None:
    """Each search's hits replace its earlier ones, also where there are none."""
    searches = to_arrow([search for search, _ in results], SEARCHES.columns)
    hits = to_arrow([(search.search_id, pmid) for search, pmids in results for pmid in pmids], HITS.columns)
    with registered(connection, new_searches=searches, new_hits=hits):
        connection.execute(store_sql("store_searches"))


def store_failures(connection: Connection, failures: Sequence[Search]) -> None:
    """An earlier result stays."""
    with registered(connection, failures=to_arrow(failures, SEARCHES.columns)):
        connection.execute(store_sql("store_failures"))
