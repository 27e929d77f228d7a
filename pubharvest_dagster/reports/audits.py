"""Audits find what needs the user's attention. They run after the reports are built, on the same connection.

The command line, the overview page and Dagster's checks all show their findings.
"""

from collections.abc import Callable
from itertools import starmap
from typing import NamedTuple

from pubharvest_core.counting.report_columns import count_columns, parse_sections
from pubharvest_core.errors import PubharvestError
from pubharvest_core.prose import some_of
from pubharvest_core.schema import quote_name
from pubharvest_dagster.credit.verdicts import stored_bins
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.reports.catalog import people_table, report_sql, rows_of
from pubharvest_dagster.study.database.rows import fact
from pubharvest_dagster.study.folder import Study


class Offender(NamedTuple):
    """`subject` is a setnb where the audit is `about_people`."""

    subject: str
    detail: str
    has_failed: bool = False

    def __str__(self) -> str:
        return f"{self.subject} ({self.detail})" if self.detail else self.subject


class Audit(NamedTuple):
    """`name` says what holds when there is no offender; `problem` introduces the offenders."""

    name: str
    problem: str
    find: Callable[[Connection, Study], list[Offender]]
    about_people: bool = True
    is_error: bool = False


class Finding(NamedTuple):
    audit: Audit
    offenders: list[Offender]

    def sentence(self, limit: int = 5) -> str:
        return f"{self.audit.problem}: {some_of(self.offenders, limit, '; ')}"


def _query(name: str) -> Callable[[Connection, Study], list[Offender]]:
    return lambda connection, _: list(starmap(Offender, connection.execute(report_sql(f"audit_{name}")).fetchall()))


def _sums_that_differ(connection: Connection, study: Study) -> list[Offender]:
    """Read from the People report itself, which must have been built on this connection."""
    report, offenders = rows_of(people_table(study.settings.sections)), dict[str, Offender]()
    for section in parse_sections(study.settings.sections):
        # The total, and then the positions in the order of the query's `place`.
        names = [count.name for count in count_columns([section]) if not count.weighted]
        query = report_sql("audit_sums").format(report=report, sums=", ".join(f"sum({quote_name(n)})" for n in names))
        values = {"bins": section.bins, **study.settings.year_bounds}
        for setnb, place, reported, found in connection.execute(query, values).fetchall():
            column = "" if names[place] == "pubcount" else f"{names[place]}: "
            offenders.setdefault(setnb, Offender(setnb, f"{column}{reported} reported, {found} counted"))
    return list(offenders.values())


def _unlisted_types(connection: Connection, _: Study) -> list[Offender]:
    bins = stored_bins(connection)
    counts = connection.execute(report_sql("audit_types")).fetchall()
    return [Offender(name, f"on {count:,} of the hits") for name, count in counts if bins.is_unlisted(name)]


def _unweighted_journals(connection: Connection, study: Study) -> list[Offender]:
    if not study.settings.weight_files:
        return []
    return _query("journals")(connection, study)


def _behind_the_mirror(connection: Connection, study: Study) -> list[Offender]:
    if study.settings.source != "mirror" or study.is_frozen:
        return []
    try:
        with open_snapshot(study.mirror_folder) as snapshot:
            state = snapshot.state
    except PubharvestError:
        return []  # the reports do not need the mirror
    query = (
        "SELECT setnb, '' FROM roster JOIN searches USING (search_id) WHERE source_state <> $state ORDER BY roster_row"
    )
    return list(starmap(Offender, connection.execute(query, {"state": state}).fetchall()))


def _years_after_the_search(connection: Connection, study: Study) -> list[Offender]:
    rows = connection.execute(report_sql("audit_years"), {"last_year": study.settings.year_bounds["last_year"]})
    return list(starmap(Offender, rows.fetchall()))


def _citations_not_looked_up(connection: Connection, study: Study) -> list[Offender]:
    return _query("citations")(connection, study) if study.settings.citations else []


def _input_warnings(connection: Connection, _: Study) -> list[Offender]:
    return [Offender(warning, "") for warning in fact(connection, "input_warnings") or ()]


POSITIONS_ADD_UP = Audit("positions_add_up", "The People report does not add up for", _sums_that_differ, is_error=True)
NO_ORPHAN_ROWS = Audit("no_orphan_rows", "Rows refer to nothing", _query("orphans"), about_people=False, is_error=True)
EVERYONE_HARVESTED = Audit("everyone_is_harvested", "Not harvested, or out of date", _query("unharvested"))
HITS_BRING_CREDIT = Audit("hits_bring_credit", "Hits but no credit, so check the names of", _query("uncredited"))
TYPES_LISTED = Audit(
    "publication_types_are_listed",
    "Types that the table does not list were passed over",
    _unlisted_types,
    about_people=False,
)
SEARCHES_AS_WRITTEN = Audit("searches_ran_as_written", "Searches with a warning", _query("warnings"))
INPUTS_ARE_CLEAN = Audit("inputs_are_clean", "In the input files", _input_warnings, about_people=False)

# The most pressing first.
AUDITS = (
    POSITIONS_ADD_UP,
    NO_ORPHAN_ROWS,
    EVERYONE_HARVESTED,
    SEARCHES_AS_WRITTEN,
    Audit(
        "mirror_is_unchanged",
        "The mirror has changed, and `harvest --refresh` would search it again for",
        _behind_the_mirror,
    ),
    Audit(
        "years_were_searched",
        "The panel has years that had not begun at the last search, whose zeros mean nothing",
        _years_after_the_search,
        about_people=False,
    ),
    Audit(
        "citations_are_looked_up",
        "Citations are missing until `pubharvest harvest` has looked up the papers of",
        _citations_not_looked_up,
    ),
    INPUTS_ARE_CLEAN,
    HITS_BRING_CREDIT,
    Audit("searches_find_something", "No hits for", _query("no_hits")),
    Audit("decisions_apply", "Decisions that exclude a record which is no hit", _query("idle_decisions")),
    Audit(
        "colleagues_are_distinct",
        "Rows that seem to be one person, who then counts twice in dyads.csv (give them one row)",
        _query("colleagues"),
    ),
    Audit("no_likely_namesakes", "Papers that may be a namesake's (see review.csv)", _query("namesakes")),
    Audit("evidence_is_clear", "The evidence leaves doubt (see review.csv) about hits of", _query("doubt")),
    Audit("no_likely_variants", "Names that may be missing (see suggestions.csv)", _query("variants")),
    Audit(
        "papers_are_within_appointments",
        "Papers that count for an appointment, but are dated too roughly to be sure of that",
        _query("appointments"),
    ),
    TYPES_LISTED,
    Audit(
        "journals_are_weighted",
        "Journals that are not in the weights, and so weigh nothing",
        _unweighted_journals,
        about_people=False,
    ),
)


def find_problems(connection: Connection, study: Study) -> list[Finding]:
    return [Finding(audit, offenders) for audit in AUDITS if (offenders := audit.find(connection, study))]
