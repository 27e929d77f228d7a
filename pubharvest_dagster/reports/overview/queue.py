"""The queue of people to review. A review opens on it, so keep its imports light."""

from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.sql import load_sql


def queue_json(connection: Connection, start: int, size: int) -> str:
    """The progress, and `size` people after the first `start`."""
    connection.execute(overview_sql("states"))
    query = overview_sql("queue_part").format(queue=overview_sql("queue"))
    [(found,)] = connection.execute(query, {"start": start, "size": size}).fetchall()
    return str(found)


def overview_sql(name: str) -> str:
    return load_sql("pubharvest_dagster.reports.overview", name)
