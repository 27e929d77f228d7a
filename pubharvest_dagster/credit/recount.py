"""Counting a stored study again by a corrected rule or a new model, and telling the user what that changed."""

import logging
from datetime import datetime
from pathlib import Path

from pubharvest_core.counting.verdicts import RULES_VERSION
from pubharvest_core.prose import counted
from pubharvest_dagster.credit.changes import Change, changes_between, credited_papers
from pubharvest_dagster.credit.subjects import credit_sql
from pubharvest_dagster.credit.verdicts import update_credit
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.progress import NOTE
from pubharvest_dagster.study.database.freshness import earlier_model, follows_rules
from pubharvest_dagster.study.database.results import date_chapters
from pubharvest_dagster.study.database.rows import fact, set_fact
from pubharvest_dagster.study.database.store import reading, writing
from pubharvest_dagster.study.database.weights import weigh_papers

log = logging.getLogger(__name__)

_REASONS = {
    "bin": "changed bin, since in the built-in table `Journal Article` now decides only where no other type does",
    "year": "changed year, since a chapter now counts in the year in which it was contributed",
    "duplicate": "no longer counted, being the second record of one paper",
    "correction": "no longer counted, being a correction or another notice",
    "name": "changed because a name is now read differently",
    "weight": "changed weight, since a journal is now found by ISSN and under other spellings, and weighs by year",
}


def recount_if_due(database: Path) -> None:
    with reading(database) as connection:
        if follows_rules(connection):
            return
    with writing(database) as connection:
        if not follows_rules(connection):  # another process may have been quicker
            recount(connection)
            tell_of_recount(connection)


def recount(connection: Connection) -> None:
    """Judge every stored hit anew, and list in `recounts` each paper that now counts differently."""
    log.log(NOTE, "Recounting the study by this release's rules. This makes no request.")
    now = utc_now()
    connection.execute(f"CREATE TEMP TABLE counted_before AS {credit_sql('counted_papers')}")
    date_chapters(connection, "records")
    connection.execute("DELETE FROM credits")
    update_credit(connection)
    connection.execute(f"CREATE TEMP TABLE counted_after AS {credit_sql('counted_papers')}")
    connection.execute(credit_sql("store_recount"), {"now": now})
    _conclude(connection, now)
    set_fact(connection, "rules_version", RULES_VERSION)


def finish_reweighing(connection: Connection, *, is_same_file: bool) -> None:
    """Formats before 3 kept no ISSNs or years of the weights, so their effect shows when the file is next read."""
    if not _has_former_weights(connection):
        return
    if is_same_file:
        told = fact(connection, "recount")
        [(latest,)] = connection.execute("SELECT max(recounted_at) FROM recounts").fetchall()
        _conclude(connection, latest or utc_now())
        if fact(connection, "recount") != told:
            tell_of_recount(connection)
    connection.execute("DROP TABLE IF EXISTS former_weights")


def _has_former_weights(connection: Connection) -> bool:
    return ("former_weights",) in connection.execute("SHOW TABLES").fetchall()


def _conclude(connection: Connection, now: datetime) -> None:
    """Add the changes of weight, and write the notice."""
    if _has_former_weights(connection):
        weigh_papers(connection)
        connection.execute("DELETE FROM recounts WHERE reason = 'weight'")
        connection.execute(credit_sql("store_reweighing"), {"now": now})
        if not connection.execute("FROM former_weights LIMIT 1").fetchall():
            connection.execute("DROP TABLE former_weights")
    changed = connection.execute("SELECT setnb, pmid, reason FROM recounts WHERE recounted_at = $now", {"now": now})
    set_fact(connection, "recount", f"Recounted on {now:%Y-%m-%d}. {_describe(changed.fetchall())}")


def tell_of_recount(connection: Connection) -> None:
    log.log(NOTE, "%s", fact(connection, "recount"))


def _describe(changed: list[tuple[str, int, str]]) -> str:
    if not changed:
        return "No count changed."
    reasons = [reason for _, _, reason in changed]
    parts = [f"{reasons.count(reason):,} {text}" for reason, text in _REASONS.items() if reason in reasons]
    people = counted(len({setnb for setnb, _, _ in changed}), "person", "people")
    papers = counted(len({(setnb, pmid) for setnb, pmid, _ in changed}), "paper")
    return (
        f"The counts of {people} changed, in {papers}: {'; '.join(parts)}. "
        '`pubharvest sql "FROM recounts"` lists them.'
        + (" To get the former bins back, see docs/counting.md." if "bin" in reasons else "")
    )


def adopt_model(connection: Connection, mirror: Path | None) -> list[Change] | None:
    """Count again by this release's attribution model. None if the study has no older one."""
    if not earlier_model(connection):
        return None
    before = credited_papers(connection)
    connection.execute(credit_sql("forget_earlier_model"))
    update_credit(connection, mirror)
    return changes_between(before, credited_papers(connection))
