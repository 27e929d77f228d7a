"""What attribution needs from the database: a person's row, the papers, and the model that the study keeps."""

import functools
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Annotated, NamedTuple

import pyarrow as pa

from pubharvest_core.attribution.evidence import Paper
from pubharvest_core.attribution.model import MODEL, Model
from pubharvest_core.attribution.rarity import Rarities
from pubharvest_core.attribution.results import Attribution
from pubharvest_core.counting.credit import CREDIT_FIELDS
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import Decision, Evidence, Person, Profile
from pubharvest_core.inputs.profiles import profile_of
from pubharvest_core.records.model import Record
from pubharvest_dagster.io.arrow import from_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.rows import pmid_table, registered, replace_rows, store_sql
from pubharvest_dagster.study.database.tables import ATTRIBUTION_MODEL, RosterEntry, StoredModel


class _Traits(NamedTuple):
    """The columns of `paper_traits.sql`."""

    journal: Annotated[str | None, ""]
    address_owners: Annotated[tuple[int, ...], ""]
    addresses: Annotated[tuple[str, ...], ""]
    descriptors: Annotated[tuple[str, ...], ""]
    keywords: Annotated[tuple[str, ...], ""]
    grant_ids: Annotated[tuple[str, ...], ""]
    cited_pmids: Annotated[tuple[int, ...], ""]

    def paper(self, record: Record) -> Paper:
        addresses = tuple(zip(self.address_owners, self.addresses, strict=True))
        terms = self.descriptors, self.keywords, self.grant_ids, self.cited_pmids
        return Paper(
            record.pmid, record.year, record.title, self.journal, record.doi, record.authors, addresses, *terms
        )


class Subject(NamedTuple):
    """One of the roster, with all that is known of them. `profile` is None if evidence is not looked at.

    `vouched` are the stored records that the row or a decision names as the person's, be they hits or not.
    """

    entry: RosterEntry
    person: Person
    profile: Profile | None
    decisions: Sequence[Decision]
    vouched: frozenset[int]

    @property
    def is_by_evidence(self) -> bool:
        return self.profile is not None and self.entry.attribution == "evidence"

    def attribute(self, hits: Iterable[int], papers: Mapping[int, Paper], model: Model) -> Attribution:
        assert self.profile
        own = [papers[pmid] for pmid in self.vouched.union(hits) if pmid in papers]
        try:
            return Attribution(self.profile, own, self.decisions, model, takes_largest=not self.is_by_evidence)
        except InputError as error:
            raise InputError(f"{self.entry.file_place}: {error}") from None


def load_subjects(connection: Connection, setnbs: Collection[str]) -> dict[str, Subject]:
    with registered(connection, wanted=pa.table({"setnb": pa.array(setnbs, pa.string())})):
        roster = from_arrow(connection.sql("FROM roster SEMI JOIN wanted USING (setnb)").to_arrow_table(), RosterEntry)
        decided = connection.execute("FROM decisions SEMI JOIN wanted USING (setnb)").fetchall()
        vouched = dict(connection.execute(store_sql("vouched_records")).fetchall())
    decisions = defaultdict(list)
    for decision in map(Decision._make, decided):
        decisions[decision.setnb].append(decision)
    subjects = {}
    for entry in roster:
        names, query = (entry.names, entry.query) if entry.has_query else ((), "")
        plain_name = entry.first_name, entry.middle_name, entry.last_name
        person = Person(entry.setnb, names, query, *plain_name, entry.evidence or Evidence())
        profile = None if entry.attribution == "off" else profile_of(person)
        own = frozenset(vouched.get(entry.setnb, ()))
        subjects[entry.setnb] = Subject(entry, person, profile, decisions[entry.setnb], own)
    return subjects


def read_records(connection: Connection, pmids: Iterable[int], *, with_papers: bool = True) -> pa.Table:
    """What counting reads of each record, and `with_papers`, what attribution does too."""
    fields = ", ".join(CREDIT_FIELDS)
    query = store_sql("paper_traits").format(counted_fields=fields)
    with registered(connection, wanted=pmid_table(pmids)):
        return connection.sql(query if with_papers else f"SELECT {fields} FROM ({query})").to_arrow_table()


def records_and_papers(table: pa.Table) -> tuple[dict[int, Record], dict[int, Paper]]:
    """From what `read_records` gave. A record and its paper share their authors."""
    records = {record.pmid: record for record in from_arrow(table.select(CREDIT_FIELDS), Record)}
    if "addresses" not in table.column_names:
        return records, {}
    pairs = zip(records.values(), from_arrow(table, _Traits), strict=True)
    return records, {record.pmid: traits.paper(record) for record, traits in pairs}


def load_papers(connection: Connection, pmids: Iterable[int]) -> dict[int, Paper]:
    return records_and_papers(read_records(connection, pmids))[1]


def stored_attribution(connection: Connection, setnb: str) -> Attribution | None:
    """Worked out again, since the reasons are too many to store. None if evidence was not looked at."""
    subject = load_subjects(connection, [setnb])[setnb]
    query = "SELECT pmid FROM verdicts WHERE setnb = $setnb AND probability IS NOT NULL"
    hits = [pmid for (pmid,) in connection.execute(query, {"setnb": setnb}).fetchall()]
    if not (subject.profile and hits):
        return None
    papers = load_papers(connection, subject.vouched.union(hits))
    return subject.attribute(hits, papers, study_model(connection))


def study_model(connection: Connection) -> Model:
    """The model that the study keeps, or this release's if it has used none yet."""
    kept = connection.execute("FROM attribution_model WHERE version <> $own", {"own": MODEL.version}).fetchall()
    return _earlier_model(StoredModel(*kept[0])) if kept else MODEL


@functools.lru_cache(maxsize=1)
def _earlier_model(stored: StoredModel) -> Model:
    """A feature that was added since weighs nothing."""
    link, hit = (defaultdict(float, weights) for weights in json.loads(stored.weights))
    return Model(stored.version, link, hit, Rarities(stored.rarities))


def kept_model_version(connection: Connection) -> str | None:
    return next(
        (version for (version,) in connection.execute("SELECT version FROM attribution_model").fetchall()), None
    )


def keep_model(connection: Connection, model: Model) -> None:
    stored = StoredModel(model.version, json.dumps([model.link, model.hit]), model.rarities.text)
    replace_rows(connection, ATTRIBUTION_MODEL, [stored])
