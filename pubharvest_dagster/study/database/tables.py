"""The tables that the study stores. The classic tables are views on these."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, NamedTuple

from pubharvest_core.counting.verdicts import Judgement
from pubharvest_core.inputs.decision_rows import DecisionRow
from pubharvest_core.inputs.model import Evidence, Membership
from pubharvest_core.records.model import STORED_RECORD
from pubharvest_core.schema import Table, table_of


class Fact(NamedTuple):
    """The format version, and the state of the inputs when they were last read."""

    name: Annotated[str, "What the fact is."]
    value: Annotated[str, "The fact, as JSON."]


class RosterEntry(NamedTuple):
    """A row of the people file."""

    setnb: Annotated[str, "The person's id."]
    roster_row: Annotated[int, "The place in the file, from 1."]
    first_name: Annotated[str | None, "First name."]
    middle_name: Annotated[str | None, "Middle name."]
    last_name: Annotated[str | None, "Last name."]
    names: Annotated[tuple[str | None, ...], "`name1` to `name6`, or the variants made from a plain name."]
    query: Annotated[str, "The query as the file gives it, or as it was made from a plain name."]
    term: Annotated[str, "The query with the language clause."]
    search_id: Annotated[str, "A digest of the source and the term, which people with equal queries share."]
    basis: Annotated[str, "A digest of all inputs that the person's credit depends on."]
    has_query: Annotated[bool, "The file gives the names and the query."]
    attribution: Annotated[str, "How the row is treated, by the values of the setting of that name."]
    evidence: Annotated[Evidence, "The row's evidence columns."]
    evidence_digest: Annotated[str, "A digest of the name, the evidence and the decisions."]
    file_place: Annotated[str | None, "The file and row, if the row has known papers."]


class StoredCovariate(NamedTuple):
    """A further column of the people file."""

    place: Annotated[int, "Its place among them, from 1."]
    heading: Annotated[str, "Its heading."]
    kind: Annotated[str, "What all its values are: a key of `COVARIATE_TYPES`."]
    setnbs: Annotated[tuple[str, ...], "The people who have a value."]
    texts: Annotated[tuple[str, ...], "Their values."]


class Tie(NamedTuple):
    """A value of the roster's column `colleague_of`."""

    setnb: Annotated[str, "The colleague."]
    star_setnb: Annotated[str, "The person whose colleague they are."]


class ColleagueId(NamedTuple):
    """An author whom `pubharvest colleagues` has listed, so that they get the same id the next time."""

    pmid: Annotated[int, "The record."]
    position: Annotated[int, "The author's place in its list."]
    setnb: Annotated[str, "Their id."]


class Search(NamedTuple):
    """The last good result of a search, and the failure that came after it, if any."""

    search_id: Annotated[str, "A digest of the source and the term."]
    searched_at: Annotated[datetime | None, "When the search last succeeded."] = None
    current_at: Annotated[datetime | None, "When all its records were last known to be current."] = None
    source_state: Annotated[str | None, "The state of the mirror at that time."] = None
    translation: Annotated[str | None, "How the source understood the term."] = None
    warnings: Annotated[tuple[str, ...], "What the source or pubharvest remarked."] = ()
    widened: Annotated[bool, "The source dropped a word or a tag, so the hits may be strangers'."] = False
    failed_at: Annotated[datetime | None, "When the search failed."] = None
    error: Annotated[str | None, "Why."] = None
    error_is_transient: Annotated[bool, "Trying again may help."] = False
    exact_at: Annotated[datetime | None, "For a widened search, when it last ran as written."] = None
    exact_pmids: Annotated[tuple[int, ...], "Its hits at that time, which a person named `*` keeps."] = ()
    narrowed_from: Annotated[int | None, "The hits of a plain name, if an earlier release fetched only some."] = None
    ruled_out: Annotated[tuple[int, ...], "A plain name's hits that PubMed lists under another forename."] = ()


class StoredCareers(NamedTuple):
    """The careers of a plain name, with a line for each candidate. They stand for the records that are not stored."""

    search_id: Annotated[str, "The search."]
    digest: Annotated[str, "A digest of all that they were found from."]
    others: Annotated[int, "The number of further hits, whose authors have other forenames."]
    candidates: Annotated[bytes | None, "The candidates and their groups, as compressed Arrow."]


class StoredHit(NamedTuple):
    """A record that a search found."""

    search_id: Annotated[str, "The search."]
    pmid: Annotated[int, "The record."]


class RecordDigest(NamedTuple):
    """A record in brief, so that a person's rows can be counted and compared without reading the records."""

    pmid: Annotated[int, "The record."]
    authors: Annotated[int, "Its rows in `PublicationAuthors`."]
    headings: Annotated[int, "Its rows in `PublicationMeSHHeadings`."]
    grants: Annotated[int, "Its rows in `PublicationGrants`."]
    digest: Annotated[str, "A digest of all that the classic tables show of it."]


class AbsentRecord(NamedTuple):
    """A known paper, or a record that a decision includes, that the source was asked for in vain."""

    pmid: Annotated[int, "The record."]


class UnfetchedRecord(NamedTuple):
    """A record that a decision includes, and whose last request failed."""

    pmid: Annotated[int, "The record."]
    error: Annotated[str, "Why."]


class Credit(NamedTuple):
    """The people whose verdicts are up to date."""

    setnb: Annotated[str, "The person."]
    basis: Annotated[str, "The roster's `basis` when the verdicts were reached."]
    error: Annotated[str | None, "Why no verdicts could be reached from the latest search."] = None
    kept_from: Annotated[datetime | None, "The time of the earlier search whose hits were judged instead."] = None
    doubtful: Annotated[int | None, "The hits whose verdict may well be wrong, by the evidence."] = None
    count_low: Annotated[int | None, "The least plausible count."] = None
    count_high: Annotated[int | None, "The greatest plausible count."] = None
    unlisted: Annotated[int | None, "The hits that are so surely namesakes' that they have no verdict."] = None


class HitGroup(NamedTuple):
    """Hits of one person that seem to be by one author. Each list has the most frequent first."""

    setnb: Annotated[str, "The person."]
    group_id: Annotated[int, "The group's lowest PMID."]
    probability: Annotated[float, "The mean of its hits' probabilities."]
    first_year: Annotated[int | None, "The year of its earliest hit."]
    last_year: Annotated[int | None, "The year of its latest hit."]
    forenames: Annotated[tuple[str, ...], "The author's forenames, as the records have them."]
    affiliations: Annotated[tuple[str, ...], "The author's own addresses."]
    coauthors: Annotated[tuple[str, ...], "Co-authors."]
    subjects: Annotated[tuple[str, ...], "MeSH headings or keywords."]
    journals: Annotated[tuple[str, ...], "Journals."]


class KeptHit(NamedTuple):
    """A hit that an earlier model has judged, so that a later one changes no count unasked."""

    setnb: Annotated[str, "The person."]
    pmid: Annotated[int, "The record."]
    position: Annotated[int | None, "The place of the author who may be the person."]
    author: Annotated[tuple[str, ...], "That author's surname, forenames, initials and suffix."]
    probability: Annotated[float | None, "The probability that the author is the person."]
    group_id: Annotated[int | None, "Shared by the hits that seemed to be by one author."]


class StoredDecision(NamedTuple):
    """A decision that is in force."""

    setnb: Annotated[str, "The person."]
    pmid: Annotated[int, "The record."]
    include: Annotated[bool, "Include, or else exclude."]
    position: Annotated[int | None, "The person's place in the author list."]
    note: Annotated[str | None, "The user's note."]


class DecisionEffect(NamedTuple):
    """What changes of a person's decisions did, until a harvest has told of it."""

    setnb: Annotated[str, "The person."]
    decided: Annotated[tuple[int, ...], "The papers whose decision changed."]
    counted_before: Annotated[tuple[int, ...], "The papers that counted before."]
    counted_after: Annotated[tuple[int, ...] | None, "Those that counted then; null while the person has no verdicts."]


class StoredWeight(NamedTuple):
    """A weight from the journal weights files."""

    title: Annotated[str, "The journal's title as the file has it, which may be an abbreviation or empty."]
    weight: Annotated[Decimal | None, "Its weight; null for a blank or N/A."]
    journal_id: Annotated[int, "Shared by the rows with this title, abbreviation and ISSNs, in the files' order."]
    abbreviation: Annotated[str, "Its abbreviation, if the file has a column of them."]
    issns: Annotated[tuple[str, ...], "Its ISSNs."]
    year: Annotated[int | None, "The year of the weight, if it has one."]
    file: Annotated[str, "The file's name."]
    sheet: Annotated[str | None, "The sheet, if several were read."]
    file_row: Annotated[int, "The row, as a spreadsheet numbers it; 0 until an upgraded study reads the file."]
    heading: Annotated[str, "The heading of the weight's column."]


class PaperWeight(NamedTuple):
    """A credited paper's weight. Derived when it is needed, and not stored."""

    pmid: Annotated[int, "The record."]
    weight: Annotated[Decimal | None, "Null if it found none."]
    is_listed: Annotated[bool, "Its journal was found, with or without a weight."]
    listed_as: Annotated[str | None, "The name of the listed journal that was found, or else of one like it."]


class StoredTypeRule(NamedTuple):
    """The table of publication types in use."""

    PublicationType: Annotated[str, "The type."]
    PubTypeCategoryID: Annotated[int, "Its bin."]
    OverrideFirstCategory: Annotated[int, "1 if it decides the bin wherever it stands, else 0."]


class HeadingId(NamedTuple):
    """Every heading ever stored, so that its id never changes."""

    id: Annotated[int, "The id."]
    heading: Annotated[str, "The heading."]


class Change(NamedTuple):
    """A hit that a repeated search added or removed."""

    changed_at: Annotated[datetime, "When (UTC)."]
    setnb: Annotated[str, "For whom."]
    pmid: Annotated[int, "The record."]
    change: Annotated[str, "`added` or `removed`."]


class Recount(NamedTuple):
    """A paper that came to count differently when a new release corrected a rule."""

    recounted_at: Annotated[datetime, "When (UTC)."]
    setnb: Annotated[str, "For whom."]
    pmid: Annotated[int, "The record."]
    reason: Annotated[str, "`bin`, `year`, `duplicate`, `correction`, `name` or `weight`."]
    counted_before: Annotated[str | None, "Its former year, bin and position, or weight; null if it did not count."]
    counted_after: Annotated[str | None, "The same since then."]


class IciteRow(NamedTuple):
    """Each paper that was looked up in [iCite](citations.md). A figure that iCite lacks is null."""

    pmid: Annotated[int, "The paper."]
    citation_count: Annotated[int | None, "The papers that cite it."]
    rcr: Annotated[float | None, "Its Relative Citation Ratio."]
    as_of: Annotated[date, "The date of the figures."]
    dated_by: Annotated[str, "What that date is of: the `request`, the file's column `last_modified`, or the `file`."]
    source: Annotated[str, "`api`, or the name of the file."]
    source_state: Annotated[str, "The file's size and time of change, by which a newer download is told."]
    looked_up_at: Annotated[datetime, "When (UTC)."]


FACTS = table_of("facts", Fact, ("name",))
ROSTER = table_of("roster", RosterEntry, ("setnb",))
SEARCHES = table_of("searches", Search, ("search_id",))
HITS = table_of("hits", StoredHit, ("search_id", "pmid"))
RECORDS = Table(
    "records",
    "The records of the hits, each stored once. Those that are surely namesakes' may be left out. "
    "In a slim study, the long texts are null.",
    STORED_RECORD,
    ("pmid",),
)
RECORD_DIGESTS = table_of("record_digests", RecordDigest, ("pmid",))
CAREERS = table_of("careers", StoredCareers, ("search_id",))
ABSENT_RECORDS = table_of("absent_records", AbsentRecord, ("pmid",))
UNFETCHED_RECORDS = table_of("unfetched_records", UnfetchedRecord, ("pmid",))
CREDITS = table_of("credits", Credit, ("setnb",))
VERDICTS = table_of("verdicts", Judgement, ("setnb", "pmid"))
HIT_GROUPS = table_of("hit_groups", HitGroup, ("setnb", "group_id"))
KEPT_HITS = table_of("kept_hits", KeptHit, ("setnb", "pmid"))
DECISIONS = table_of("decisions", StoredDecision, ("setnb", "pmid"))
DECISION_ROWS = table_of("decision_rows", DecisionRow, ("setnb", "pmid", "file", "mark"))
DECISION_EFFECTS = table_of("decision_effects", DecisionEffect, ("setnb",))
JOURNAL_WEIGHTS = table_of("journal_weights", StoredWeight, ("journal_id", "year"))
TYPE_RULES = table_of("PubTypeCategories", StoredTypeRule, ("PublicationType",))
HEADING_IDS = table_of("heading_ids", HeadingId, ("id",))
CHANGES = table_of("changes", Change, ("changed_at", "setnb", "pmid"))
RECOUNTS = table_of("recounts", Recount, ("recounted_at", "setnb", "pmid", "reason"))
COVARIATES = table_of("covariates", StoredCovariate, ("place",))
TIES = table_of("ties", Tie, ("setnb", "star_setnb"))
COLLEAGUE_IDS = table_of("colleague_ids", ColleagueId, ("pmid", "position"))
MEMBERSHIPS = table_of("memberships", Membership)
ICITE = table_of("icite", IciteRow, ("pmid",))

STORED_TABLES = (
    *(FACTS, ROSTER, SEARCHES, HITS, RECORDS, ABSENT_RECORDS, UNFETCHED_RECORDS, CREDITS, VERDICTS),
    *(DECISIONS, JOURNAL_WEIGHTS, TYPE_RULES, HEADING_IDS, CHANGES, RECOUNTS, RECORD_DIGESTS, CAREERS),
    *(COVARIATES, ICITE, HIT_GROUPS, KEPT_HITS, DECISION_ROWS, DECISION_EFFECTS, TIES, COLLEAGUE_IDS, MEMBERSHIPS),
)
