"""Whether the database follows the input files, and the reports the database. Quick enough for every `status`."""

import json
from typing import Any

from pubharvest_core.counting.verdicts import RULES_VERSION
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.rows import fact, store_sql
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.input_files import InputFiles, digest


def follows_rules(connection: Connection) -> bool:
    """False for a study that was counted before a release corrected a rule."""
    return bool(fact(connection, "rules_version") == RULES_VERSION)


def earlier_model(connection: Connection) -> str | None:
    """The version of the attribution model of an earlier release, if the study keeps any of its probabilities."""
    return fact(connection, "earlier_model") if connection.execute("FROM kept_hits LIMIT 1").fetchall() else None


def holds_inputs(connection: Connection, files: InputFiles) -> bool:
    return bool(fact(connection, "inputs_digest") == files.digest)


def input_versions(connection: Connection) -> dict[str, tuple[int, str]]:
    """For each input asset, its number of rows and a digest of them. Saving a file unchanged changes neither."""
    return {name: (rows, version) for name, rows, version in connection.execute(store_sql("input_versions")).fetchall()}


def citation_state(connection: Connection) -> dict[str, Any]:
    """The source and dates of the credited papers' figures, how many have one, and a `digest` of them."""
    result = connection.execute(store_sql("citation_state"))
    return dict(zip((column[0] for column in result.description), result.fetchall()[0], strict=True))


def search_state(connection: Connection) -> str | None:
    """Changes with every search and failure. None before the first."""
    [(latest,)] = connection.execute("SELECT max(greatest(searched_at, failed_at))::VARCHAR FROM searches").fetchall()
    return str(latest) if latest else None


def store_state(connection: Connection) -> str:
    """Changes with every search, failure and edit of the inputs."""
    latest = search_state(connection)
    unfetched = connection.execute("SELECT pmid FROM unfetched_records ORDER BY pmid").fetchall()
    model = earlier_model(connection)
    return digest(fact(connection, "inputs_digest"), fact(connection, "rules_version"), latest, unfetched, model)


def are_reports_behind(connection: Connection, study: Study) -> bool:
    try:
        written_from = json.loads(study.manifest_file.read_bytes())["database_state"]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return bool(written_from != store_state(connection))
