"""The people who are to be credited, and their records, as the database has them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pubharvest_core.attribution.mentions import known_authors
from pubharvest_core.attribution.papers import PAPER_FIELDS, papers_of
from pubharvest_core.attribution.searches import NameSearch, name_search
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import Decision, Evidence, Person, Profile
from pubharvest_core.inputs.profiles import profile_of
from pubharvest_core.prose import some_of
from pubharvest_core.schema import quote_name
from pubharvest_dagster.io.arrays import among
from pubharvest_dagster.io.arrow import from_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.sql import load_sql
from pubharvest_dagster.study.database.rows import pmid_table, registered
from pubharvest_dagster.study.database.tables import KeptHit, RosterEntry


def credit_sql(name: str) -> str:
    return load_sql("pubharvest_dagster.credit", name)


class Papers:
    """Stored records as attribution reads them."""

    def __init__(self, connection: Connection, pmids: Iterable[int]) -> None:
        records = read_records(connection, pmids, PAPER_FIELDS)
        # Release 1.2 copied some records of a slim study without their addresses and keywords.
        self.briefs = set(records["pmid"].filter(records["keywords"].is_null()).to_pylist())
        self._table = papers_of(records).sort_by("pmid").combine_chunks()
        self._pmids = self._table["pmid"].to_numpy()

    def of(self, pmids: Iterable[int]) -> pa.Table:
        wanted = np.unique(np.fromiter(pmids, np.int64))
        return self._table.take(self._pmids.searchsorted(wanted[among(wanted, self._pmids)]))


class Subject(NamedTuple):
    """One of the roster, with all that is known of them. `profile` is None if evidence is not looked at.

    `known` has the PMID of each known paper that the source has delivered, by the PMID or DOI that the row gives.
    """

    entry: RosterEntry
    person: Person
    profile: Profile | None
    decisions: Sequence[Decision]
    known: dict[str, int]
    kept: Sequence[KeptHit]

    @property
    def is_by_evidence(self) -> bool:
        return self.profile is not None and self.entry.attribution == "evidence"

    @property
    def known_pmids(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.known.values())))

    def name_search(self, papers: Papers) -> NameSearch:
        """Raises `InputError` if a known paper does not exist, or has no such author."""
        assert self.profile
        evidence = self.profile.evidence
        missing = [f"PMID {pmid}" for pmid in evidence.known_pmids if str(pmid) not in self.known]
        missing += [
            text.upper() if text.startswith("pmc") else f"DOI {text}"
            for text in evidence.known_dois
            if text not in self.known
        ]
        try:
            if missing:
                raise InputError(f"`known_pmids` has {some_of(missing)}, but the source has no such record. Check it.")
            decided = {decision.pmid for decision in self.decisions if decision.position or not decision.include}
            return name_search(self.profile, known_authors(self.profile, papers.of(self.known_pmids), decided))
        except InputError as error:
            raise InputError(f"{self.entry.file_place}: {error}") from None


def load_subjects(connection: Connection, setnbs: Collection[str]) -> dict[str, Subject]:
    decisions, kept, known = defaultdict(list), defaultdict(list), defaultdict[str, dict[str, int]](dict)
    with registered(connection, wanted=pa.table({"setnb": pa.array(setnbs, pa.string())})):

        def rows(table: str) -> pa.Table:
            return connection.sql(f"FROM {table} SEMI JOIN wanted USING (setnb) ORDER BY 1, 2").to_arrow_table()

        roster = from_arrow(rows("roster"), RosterEntry)
        for decision in connection.execute("FROM decisions SEMI JOIN wanted USING (setnb) ORDER BY pmid").fetchall():
            decisions[decision[0]].append(Decision(*decision))
        for hit in from_arrow(rows("kept_hits"), KeptHit):
            kept[hit.setnb].append(hit)
        for setnb, given, pmid in connection.execute(credit_sql("known_papers")).fetchall():
            known[setnb][given] = pmid
    subjects = {}
    for entry in roster:
        names, query, setnb = *((entry.names, entry.query) if entry.has_query else ((), "")), entry.setnb
        plain_name = entry.first_name, entry.middle_name, entry.last_name
        person = Person(setnb, names, query, *plain_name, entry.evidence or Evidence())
        profile = None if entry.attribution == "off" else profile_of(person)
        subjects[setnb] = Subject(entry, person, profile, decisions[setnb], known[setnb], kept[setnb])
    return subjects


def read_records(connection: Connection, pmids: Iterable[int], fields: Iterable[str]) -> pa.Table:
    columns = ", ".join(map(quote_name, dict.fromkeys(fields)))
    wanted = pmid_table(pmids)
    with registered(connection, wanted=wanted):
        query = f"SELECT {columns} FROM records SEMI JOIN wanted USING (pmid) WHERE {bool(wanted.num_rows)}"
        return connection.sql(query).to_arrow_table()
