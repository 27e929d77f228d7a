"""What the reports show of a paper that takes a rule of the core to work out, as temporary tables for their SQL."""

import pyarrow as pa

from pubharvest_core.counting.grants import GrantNumber, grant_number
from pubharvest_core.emails import AT_SIGN, affiliation_without_emails
from pubharvest_core.schema import Column, columns_of
from pubharvest_dagster.io.arrow import to_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.reports.catalog import report_sql
from pubharvest_dagster.study.database.rows import registered

_GRANT_COLUMNS = (Column("grant_id", str, "The grant as MEDLINE prints it."), *columns_of(GrantNumber))


def number_grants(connection: Connection) -> None:
    """Makes `grant_numbers`, with `grant_id` and the parts of a `GrantNumber` for each grant of a credited paper."""
    query = """
        SELECT item.text, min(item.id), min(item.agency)
        FROM (SELECT unnest(grants) AS item FROM credited_records) GROUP BY ALL
    """
    rows = [(text, *grant_number(number, agency)) for text, number, agency in connection.execute(query).fetchall()]
    with registered(connection, new_rows=to_arrow(rows, _GRANT_COLUMNS)):
        connection.execute("CREATE OR REPLACE TEMP TABLE grant_numbers AS FROM new_rows")


def find_affiliations(connection: Connection) -> None:
    """Makes `own_affiliations`, with `pmid`, `position` and `affiliation` for each credited author who has one."""
    connection.execute(report_sql("own_addresses"))
    query = "SELECT DISTINCT text FROM own_addresses WHERE regexp_matches(text, $at_sign, 'i')"
    texts = connection.sql(query, params={"at_sign": AT_SIGN}).to_arrow_table()["text"]
    cleaned = pa.array(map(affiliation_without_emails, texts.to_pylist()), pa.string())
    with registered(connection, cleaned=pa.table({"text": texts, "shown": cleaned})):
        connection.execute(report_sql("own_affiliations"))


def find_member_papers(connection: Connection) -> None:
    """Makes `member_papers`, with a row for each credited paper, person and membership that the paper falls in."""
    connection.execute(report_sql("member_papers"))
