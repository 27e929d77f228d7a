"""The reports, each declared once. From its entry in `study_reports` follow its files in every format, its asset
and its page in the docs. Its rows come from the file of its name in `sql/`.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from pubharvest_core.attribution.person import DOUBT
from pubharvest_core.counting.grants import GrantNumber
from pubharvest_core.counting.positions import POSITION_GROUPS, PositionType
from pubharvest_core.counting.report_columns import POSITION_COLUMNS, CountColumn, count_columns, parse_sections
from pubharvest_core.counting.verdicts import VERDICT_MEANINGS, Flag, Verdict
from pubharvest_core.schema import Column, Table, columns_of, quote_name
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.sql import load_sql
from pubharvest_dagster.reports.covariates import add_covariates
from pubharvest_dagster.study.settings import Settings

_SETNB = Column("setnb", str, "The person's id.")
_PMID = Column("pmid", int, "PubMed id.")
_YEAR = Column("year", int, "The year of the issue, or of appearing online: see the setting `count_year`.")
_TITLE = Column("title", str, "The title.")
_JOURNAL = Column("journal_name", str, "The journal's MEDLINE abbreviation.")
_PAPER_DETAILS = (
    Column("doi", str, "The DOI."),
    Column("pmcid", str, "The PubMed Central id."),
    Column("date_online", date, "When it appeared online, if the publisher says."),
    Column("date_pubmed", date, "When it entered PubMed: the date that `[edat]` searches."),
)
_RETRACTED = Column("retracted", int, "1 if the paper was retracted, else 0.")
_VERDICT_COLUMNS = [
    Column(verdict.value, int, f"Hits with the verdict: {meaning}.") for verdict, meaning in VERDICT_MEANINGS.items()
]


def people_table(sections: Sequence[str]) -> Table:
    counts = count_columns(parse_sections(sections))
    return Table(
        "people",
        "One row per person and year, with zeros for years without a paper. "
        "The years are those of the setting `years`, or else run from the person's first paper to their last.",
        (_SETNB, _YEAR, *(Column(count.name, float if count.weighted else int, count.meaning) for count in counts)),
        ("setnb", "year"),
    )


PUBLICATIONS = Table(
    "publications",
    "One row per person and credited publication.",
    (
        _SETNB,
        _PMID,
        _JOURNAL,
        _YEAR,
        Column("Month", str, "`Jan` to `Dec`, or the season or span as written."),
        Column("day", str, "The day, or the span as written."),
        _TITLE,
        Column("Volume", str, "Volume."),
        Column("issue", str, "Issue."),
        Column("position", int, "The person's place in the author list; -1 if credited without one."),
        Column("nbauthors", int, "The number of personal authors."),
        Column("Bin", int, "The bin."),
        Column("Pages", str, "Pages."),
        Column("grant_agency", str, "The distinct funding agencies, joined by `; `."),
        Column("Publication_type", str, "The publication type that decided the bin."),
        *_PAPER_DETAILS,
        Column("weight", float, "The journal's weight; empty if it has none, which the sums take as 0."),
        Column("probability", float, "The probability that the author is the person; empty if it was not weighed."),
        _RETRACTED,
        Column("affiliation", str, "The person's own addresses on it, joined by ` | `, without e-mail addresses."),
    ),
    ("setnb", "pmid"),
)
PAPERS = Table(
    "papers",
    "One row per credited paper, however many of the roster's people are on it.",
    (
        _PMID,
        _YEAR,
        Column("authors", str, "All authors as printed, group authors included, joined by `; `."),
        _TITLE,
        _JOURNAL,
        Column("volume", str, "Volume."),
        Column("issue", str, "Issue."),
        Column("pages", str, "Pages."),
        Column("date_issue", str, "The issue's date as printed."),
        *_PAPER_DETAILS,
        Column("publication_type", str, "The publication type that decided the bin."),
        _RETRACTED,
        Column("setnbs", str, "The ids of the people who are credited with it, in the authors' order, joined by `; `."),
        Column("people", str, "Their names, likewise."),
        Column("groups", str, "The groups that it counts for, joined by `; `."),
    ),
    ("pmid",),
)
GROUPS = Table(
    "groups",
    "With the setting `group_by`: one row per group and year, with each paper counted once for the group. "
    "The years are those of the setting `years`, or else run from the group's first paper to its last.",
    (
        Column("group", str, "The group."),
        _YEAR,
        Column("papers", int, "Papers of people who were members at the time; empty if none of these is harvested."),
        Column("wghtd_papers", float, "The sum of those papers' journal weights."),
        Column("members", int, "People who were members on some day of the year."),
        Column("shared_within", int, "Papers with two or more of the group's members."),
        Column("shared_between", int, "Papers that a member wrote with someone else, who was in another group."),
        Column("members_not_harvested", int, "Members who are pending or have failed, whose papers are missing."),
    ),
    ("group", "year"),
)
MESH = Table(
    "mesh",
    "One row per person, year and MeSH heading.",
    (
        _SETNB,
        _YEAR,
        Column("heading", str, "As MEDLINE prints it, or the bare descriptor with `fold_headings`."),
        Column("count", int, "The person's papers of that year that have it."),
    ),
    ("setnb", "year", "heading"),
)
GRANTS = Table(
    "grants",
    "One row per person, publication and grant, sorted by year.",
    (_YEAR, _PMID, Column("grant_id", str, "The grant as MEDLINE prints it."), _SETNB, *columns_of(GrantNumber)),
    ("pmid", "grant_id", "setnb"),
)
COVERAGE = Table(
    "coverage",
    'One row for everyone on the roster. Counts are 0 for "no publications", and empty for "not harvested".',
    (
        _SETNB,
        Column("state", str, "`harvested`, `pending`, `failed`, or `stale` (the last refresh failed)."),
        Column("harvested_at", datetime, "When the search was made (UTC)."),
        Column("hits", int, "Records found or included by decision. The verdicts add up to this."),
        *_VERDICT_COLUMNS[:8],
        Column("translation", str, "How the source understood the query."),
        Column("warnings", str, "What the source or pubharvest remarked."),
        Column("error", str, "Why the last attempt failed."),
        Column("flagged", int, "Counted hits that have a flag."),
        # Columns that a release has offered keep their places, so later verdicts stand here.
        *_VERDICT_COLUMNS[8:],
        Column("doubtful", int, "Hits whose verdict may well be wrong, by the [evidence](namesakes.md)."),
        Column("count_low", int, "The low end of the likely range for the person's true count."),
        Column("count_high", int, "The high end of that range, leaving aside missed papers."),
        Column("narrowed_from", int, "The hits of a plain name, if they are more than `max_hits`."),
    ),
    ("setnb",),
)
REVIEW = Table(
    "review",
    "Hits that are worth checking. For each person, first those whose answer would settle the most, "
    "then flagged and nearly matched hits, the most doubtful first, "
    "and then the decisions already made. "
    "Fill in `decision`, and save it in the study as `decisions.csv`.",
    (
        _SETNB,
        _PMID,
        Column("decision", str, "`include` or `exclude`; a row left blank decides nothing."),
        Column("position", int, "For a near match, the place of the similar author."),
        Column("note", str, "Your note."),
        Column("verdict", str, "The hit's verdict now."),
        Column("doubt", str, "Why it is listed."),
        Column("author", str, "The matched or similar author."),
        _YEAR,
        _JOURNAL,
        _TITLE,
        Column("link", str, "The record on PubMed."),
        Column("probability", float, "The probability that the author is the person, by the evidence."),
    ),
    ("setnb", "pmid"),
)
SUGGESTIONS = Table(
    "suggestions",
    "Authors of uncredited hits who look like the person. Add one to the person's names if it is theirs.",
    (
        _SETNB,
        Column("name", str, "The author."),
        Column("likeness", str, "How the author resembles the person."),
        Column("records", int, "Uncredited hits, in a listed language, with this author."),
        Column("would_add", int, "Those of them that would count."),
    ),
    ("setnb", "name"),
)
ROSTER = Table(
    "roster",
    "One row for everyone on the roster, to merge on `setnb`. The roster's own further columns follow these.",
    (
        _SETNB,
        Column("first", str, "First name."),
        Column("middle", str, "Middle name."),
        Column("last", str, "Last name."),
        Column("harvest_state", str, "As `state` in the coverage report."),
        Column("career_pubcount", int, "Papers of all years, also outside the panel; empty if not harvested."),
    ),
    ("setnb",),
)
COAUTHORS = Table(
    "coauthors",
    "One row per year and pair of people who are credited with the same paper, in both directions.",
    (
        _SETNB,
        Column("coauthor_setnb", str, "The other person's id."),
        _YEAR,
        Column("papers", int, "The papers that both are credited with."),
        Column("papers_first_last", int, "Those with the person first and the co-author last."),
        Column("papers_last_first", int, "Those with the person last and the co-author first."),
    ),
    ("setnb", "coauthor_setnb", "year"),
)
_ROBUST_COUNTS = (
    Column("counted", int, "Credited papers: `pubcount` of the People report."),
    Column("sure", int, f"Credited papers, without those whose probability is {1 - DOUBT} or less."),
    Column(
        "possible", int, f"Credited papers, and other hits that would count and have a probability of {DOUBT} or more."
    ),
    Column("expected", float, "The sum of the probabilities of the hits that count or would."),
    Column("fractional", float, "Credited papers, each as one over its number of personal authors."),
)
ROBUSTNESS = Table(
    "robustness",
    "The rows of the People report, with other ways to count. "
    "Without the setting `years`, a person's rows run from their first possible paper to their last.",
    (
        _SETNB,
        _YEAR,
        *_ROBUST_COUNTS,
        *(Column(f"wghtd_{name}", float, f"`{name}`, by journal weight.") for name, _, _ in _ROBUST_COUNTS),
    ),
    ("setnb", "year"),
)
DYADS = Table(
    "dyads",
    "If the roster has `colleague_of`: one row per [colleague](colleagues.md), star and year of the People report.",
    (
        _SETNB,
        Column("star_setnb", str, "The id of the person whose colleague they are."),
        _YEAR,
        Column("papers_with", int, "Papers that the star is credited with too, within `max_tie_authors`."),
        Column("papers_without", int, "The colleague's other papers."),
        Column("wghtd_papers_with", float, "The sum of the journal weights of the papers with the star."),
        Column("wghtd_papers_without", float, "The same for the other papers."),
        Column("first_joint_year", int, "The year of their first paper together, also outside the panel."),
        Column("last_joint_year", int, "The year of their last."),
    ),
    ("setnb", "star_setnb", "year"),
)
_CITATION_FIGURES = {"citations": (int, "Citations of papers"), "rcr": (float, "Sum of the RCRs of papers")}
CITATIONS = Table(
    "citations",
    "With the setting `citations`: the rows of the People report, with iCite's figures for that year's papers. "
    "A sum is empty if it has papers and none of them has the figure.",
    (
        _SETNB,
        _YEAR,
        Column("papers", int, "Credited papers."),
        *(
            Column(f"{figure}{suffix}", kind, f"{meaning}, {position}.")
            for figure, (kind, meaning) in _CITATION_FIGURES.items()
            for suffix, position, _ in POSITION_COLUMNS
        ),
        Column("citations_missing", int, "Papers without a citation count, which the sums leave out."),
        Column("rcr_missing", int, "Papers without a Relative Citation Ratio (RCR)."),
    ),
    ("setnb", "year"),
)


class Report(NamedTuple):
    table: Table
    reads: tuple[str, ...]  # the Dagster assets that it is downstream of, besides `people`
    parameters: Mapping[str, object] = {}  # values for each `$name` in its SQL
    fragments: Mapping[str, str] = {}  # SQL of our own for each `{name}`; never a user's text
    # Its asset's group. A report that waits for a service has a group of its own, so that it delays no other report.
    group: str = "reports"
    widen: Callable[[Connection, Table, str], Table] | None = None  # adds to the built rows columns that the data has


def study_reports(settings: Settings, *, has_ties: bool = False) -> tuple[Report, ...]:
    """In the order in which they are built, so one may read the rows of an earlier one."""
    people = people_table(settings.sections)
    panel_columns = (*people.column_names, *CITATIONS.column_names)
    citations = Report(CITATIONS, ("citations",), fragments={"sums": _citation_sums_sql()}, group="citations")
    ties = {"max_authors": settings.max_tie_authors, "first": int(PositionType.FIRST), "last": int(PositionType.LAST)}
    bounds = {**settings.year_bounds, "doubt": DOUBT, "has_weights": bool(settings.weight_files)}
    dyads = {"max_authors": settings.max_tie_authors, "has_weights": bool(settings.weight_files)}
    coverage = {"verdicts": ",\n".join(map(_verdict_sql, Verdict)), "columns": ", ".join(COVERAGE.column_names)}
    panel = {**settings.year_bounds, "has_weights": bool(settings.weight_files)}
    groups = Report(GROUPS, ("publications", "journal_weights"), panel)
    return (
        Report(people, ("publications", "journal_weights"), settings.year_bounds, _people_fragments(settings)),
        Report(PUBLICATIONS, ("publications", "authors", "grants", "journal_weights")),
        Report(PAPERS, ("publications", "authors")),
        *([groups] if settings.group_by else []),
        Report(MESH, ("mesh_headings",), {"fold_headings": settings.fold_headings}),
        Report(GRANTS, ("grants",)),
        Report(COVERAGE, ("publications",), {"max_hits": settings.max_hits}, coverage),
        Report(REVIEW, ("publications",), {"flags_by_doubt": list(map(str, Flag))}),
        Report(SUGGESTIONS, ("publications",)),
        Report(ROSTER, ("publications",), widen=partial(add_covariates, merged_with=panel_columns)),
        Report(ROBUSTNESS, ("publications", "journal_weights"), bounds),
        Report(COAUTHORS, ("publications",), ties),
        *([Report(DYADS, ("publications", "journal_weights"), dyads)] if has_ties else []),
        *([citations] if settings.citations else []),
    )


def all_reports(settings: Settings) -> tuple[Report, ...]:
    """Also those that are switched off."""
    return study_reports(settings.model_copy(update={"citations": True, "group_by": "any"}), has_ties=True)


def report_sql(name: str) -> str:
    return load_sql("pubharvest_dagster.reports", name)


def rows_of(report: Table) -> str:
    """The name of the table that `build_report` makes. Reading it without ORDER BY keeps the report's order."""
    return quote_name(f"{report.name}_report")


def build_report(connection: Connection, report: Report) -> Table:
    """As a temporary table, from which every format is written. Returns it as it was built."""
    query = report_sql(report.table.name)
    store_report(
        connection, report.table, query.format(**report.fragments) if report.fragments else query, report.parameters
    )
    return report.widen(connection, report.table, rows_of(report.table)) if report.widen else report.table


def store_report(connection: Connection, report: Table, query: str, parameters: object = None) -> None:
    """The query's columns take the declared names and types, by position."""
    columns = ", ".join(f"{quote_name(column.name)} {column.sql_type}" for column in report.columns)
    connection.execute(f"CREATE OR REPLACE TEMP TABLE {rows_of(report)} ({columns})")
    connection.execute(f"INSERT INTO {rows_of(report)} {query}", parameters)


def position_counts_sql() -> str:
    """A count of papers for each group of positions, in the order of an author list."""
    return ", ".join(f"count(*) FILTER ({_has_position(group.types)})" for group in POSITION_GROUPS)


def _has_position(types: Sequence[PositionType]) -> str:
    return f"position_type IN ({', '.join(str(kind.value) for kind in types)})"


def _people_fragments(settings: Settings) -> dict[str, str]:
    """Without a file of weights, the weighted columns are empty and not 0."""
    columns = {quote_name(count.name): count for count in count_columns(parse_sections(settings.sections))}
    known = {name: count for name, count in columns.items() if settings.weight_files or not count.weighted}
    return {
        "counts": ",\n".join(f"{_count_sql(count)} AS {name}" for name, count in known.items()),
        "zero_filled": ", ".join(f"coalesce({name}, 0)" if name in known else "NULL" for name in columns),
    }


def _count_sql(count: CountColumn) -> str:
    """Only whole numbers are written into the SQL."""
    condition = _has_position(count.position_types)
    if count.bins:
        condition += f" AND bin IN ({', '.join(map(str, count.bins))})"
    if not count.weighted:
        return f"count(*) FILTER ({condition})"
    # Summed as decimals, so that no order of addition changes a digit; text then gives the nearest double.
    return f"(sum(weight) FILTER ({condition}))::VARCHAR::DOUBLE"


def _citation_sums_sql() -> str:
    """0 where there is no paper, and null where no paper has the figure."""
    sums = []
    for figure in _CITATION_FIGURES:
        for _, _, types in POSITION_COLUMNS:
            only = f"FILTER ({_has_position(types)})"
            sums.append(f"if(count(pmid) {only} = 0, 0, (sum({figure}) {only})::VARCHAR::DOUBLE)")
    return ",\n".join(sums)


def _verdict_sql(verdict: Verdict) -> str:
    unlisted = " + coalesce(any_value(unlisted), 0)" if verdict == Verdict.NAMESAKE else ""
    count = f"count(*) FILTER (verdict = '{verdict}'){unlisted}"
    return f"if(person_states.harvested_at IS NULL, NULL, {count}) AS {verdict}"
