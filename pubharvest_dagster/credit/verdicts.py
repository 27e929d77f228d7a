"""Deriving verdicts for the people whose inputs, hits or records have changed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.descriptions import DESCRIBED_FIELDS, describe_group, grouped, sample_of
from pubharvest_core.attribution.person import LEAST_LISTED, THRESHOLD, Attribution
from pubharvest_core.counting.bins import BinTable
from pubharvest_core.counting.credit import CREDIT_FIELDS, Rules, judge_hits
from pubharvest_core.counting.doubt import on_records, request_to_choose, weigh_doubt
from pubharvest_core.counting.verdicts import Judgement
from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.inputs.model import TypeRule
from pubharvest_core.names.variants import Names
from pubharvest_core.records.model import Record
from pubharvest_dagster.credit.attributions import attributions
from pubharvest_dagster.credit.subjects import Subject, credit_sql, load_subjects, read_records
from pubharvest_dagster.io.arrow import from_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.garbage import paused_garbage_collection
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.study.database.results import store_records
from pubharvest_dagster.study.database.rows import fact, insert_rows, pmid_table, registered
from pubharvest_dagster.study.database.tables import CREDITS, HIT_GROUPS, VERDICTS, Credit, HitGroup

# Reading records takes a pass over all of them, so many are read at once. As Python objects they are far larger.
_RECORDS_READ_AT_ONCE, _RECORDS_AT_ONCE = 150_000, 15_000
_ROOM_FOR_EVIDENCE = 4  # with its addresses, subjects and references, a record takes several times the memory
_WIDENED_FOR_ANY_AUTHOR = (
    "PubMed dropped a word or a tag of the query, and the name * would credit whatever it found instead. "
    "See the warnings in coverage.csv, and mend the query."
)
_UNCOPIED = "Papers that now count or are in doubt could not be copied from the mirror. Run `pubharvest harvest`."


class _Due(NamedTuple):
    setnb: str
    widened: bool
    exact_at: datetime | None
    exact_pmids: list[int]
    pmids: list[int]


class _Case(NamedTuple):
    """One person on the way to their verdicts. `hits` are those that get one."""

    subject: Subject
    credit: Credit
    hits: Sequence[int]
    attribution: Attribution | InputError | None = None

    @property
    def pmids(self) -> list[int]:
        return [*self.hits, *self.subject.known_pmids, *(decision.pmid for decision in self.subject.decisions)]


class _Material(NamedTuple):
    """What a batch of people is judged from."""

    records: Mapping[int, Record]
    absent: set[int]
    rules: Rules


class _Outcome(NamedTuple):
    credit: Credit
    verdicts: Sequence[Judgement] = ()
    groups: Sequence[HitGroup] = ()


def stored_bins(connection: Connection) -> BinTable:
    if "publication_types" not in (fact(connection, "input_files") or ()):
        return BinTable()
    rows = connection.execute("FROM PubTypeCategories").fetchall()
    return BinTable(TypeRule(name, number, bool(override)) for name, number, override in rows)


def update_credit(connection: Connection, mirror: Path | None = None) -> None:
    """From `mirror`, the records of a plain name's hits are copied when they come to count or to be in doubt."""
    connection.execute(credit_sql("forget_outdated_credit"))
    due = list(map(_Due._make, connection.execute(credit_sql("uncredited_people")).fetchall()))
    if due:
        _judge_people(connection, due, mirror)
    connection.execute(credit_sql("flag_contested"))


def _judge_people(connection: Connection, due: list[_Due], mirror: Path | None) -> None:
    languages, threshold = frozenset(fact(connection, "languages")), fact(connection, "threshold") or THRESHOLD
    rules = Rules(stored_bins(connection), languages, fact(connection, "keep_unbinned"), threshold)
    subjects = load_subjects(connection, [person.setnb for person in due])
    absent = {pmid for (pmid,) in connection.execute("FROM absent_records").fetchall()}
    by_evidence = any(subject.profile for subject in subjects.values())
    share, fields = (_ROOM_FOR_EVIDENCE, (*CREDIT_FIELDS, *DESCRIBED_FIELDS)) if by_evidence else (1, CREDIT_FIELDS)
    for searched, _ in _batches([_case(one, subjects[one.setnb]) for one in due], _RECORDS_READ_AT_ONCE // share):
        cases = _attributed(connection, searched)
        if mirror:
            _copy_lacking(connection, mirror, cases)
        stored = read_records(connection, {pmid for case in cases for pmid in case.pmids}, fields)
        for batch, pmids in _batches(cases, _RECORDS_AT_ONCE):
            with paused_garbage_collection():
                described = _described(batch)
                records = _records(stored.select(CREDIT_FIELDS), pmids - described) | _records(stored, described)
                _store(connection, [_credit(case, _Material(records, absent, rules)) for case in batch])


def _case(due: _Due, subject: Subject) -> _Case:
    case = _Case(subject, Credit(due.setnb, subject.entry.basis), due.pmids)
    if not (due.widened and Names(subject.person.names).takes_any_author):
        return case
    if not due.exact_at:
        return case._replace(attribution=InputError(_WIDENED_FOR_ANY_AUTHOR))
    credit = case.credit._replace(error=_WIDENED_FOR_ANY_AUTHOR, kept_from=due.exact_at)
    return case._replace(credit=credit, hits=due.exact_pmids)


def _batches(cases: list[_Case], size: int) -> Iterator[tuple[list[_Case], set[int]]]:
    batch: list[_Case] = []
    pmids: set[int] = set()
    for case in cases:
        batch.append(case)
        pmids.update(case.pmids)
        if len(pmids) >= size or case is cases[-1]:
            yield batch, pmids
            batch, pmids = [], set()


def _attributed(connection: Connection, cases: list[_Case]) -> list[_Case]:
    found = attributions(connection, [case.subject for case in cases], {case.credit.setnb: case.hits for case in cases})
    cases = [case._replace(attribution=found.get(case.credit.setnb, case.attribution)) for case in cases]
    for place, (subject, _, hits, attribution) in enumerate(cases):
        if subject.is_by_evidence and isinstance(attribution, Attribution):
            cases[place] = cases[place]._replace(hits=[*(hits if subject.entry.has_query else ()), *attribution.hits])
    return cases


def _copy_lacking(connection: Connection, mirror: Path, cases: list[_Case]) -> None:
    wanted = pmid_table(pmid for case in cases if not case.subject.entry.has_query for pmid in case.hits)
    with registered(connection, wanted=wanted):
        lacking = connection.sql("FROM wanted ANTI JOIN records USING (pmid)").to_arrow_table()["pmid"].to_numpy()
    if len(lacking):
        try:
            with open_snapshot(mirror) as snapshot:
                batches = list(snapshot.records(lacking))
        except (PubharvestError, OSError):
            return  # each person who lacks a record is told to harvest, which gives the reason
        if batches:
            store_records(connection, pa.Table.from_batches(batches), are_new=True)


def _described(cases: list[_Case]) -> set[int]:
    """The hits whose addresses and subjects are shown: those in doubt, and a sample of each group."""
    found = set()
    for case in cases:
        if isinstance(case.attribution, Attribution):
            hits = case.attribution.hits
            found |= {hit.pmid for members in grouped(hits.values()).values() for hit in sample_of(members)}
            found |= {pmid for pmid in case.pmids if pmid not in hits or hits[pmid].probability <= 1 - LEAST_LISTED}
    return found


def _records(table: pa.Table, pmids: set[int]) -> dict[int, Record]:
    own = table.filter(pc.is_in(table["pmid"], pmid_table(pmids)["pmid"])).combine_chunks()
    return {record.pmid: record for record in from_arrow(own, Record)}


def _store(connection: Connection, outcomes: list[_Outcome]) -> None:
    insert_rows(connection, VERDICTS, [verdict for outcome in outcomes for verdict in outcome.verdicts])
    insert_rows(connection, HIT_GROUPS, [group for outcome in outcomes for group in outcome.groups])
    insert_rows(connection, CREDITS, [outcome.credit for outcome in outcomes])


def _credit(case: _Case, material: _Material) -> _Outcome:
    try:
        return _judge(case, material)
    except InputError as error:
        return _Outcome(Credit(case.credit.setnb, case.credit.basis, str(error)))


def _judge(case: _Case, material: _Material) -> _Outcome:
    subject, credit, hits, attribution = case
    if isinstance(attribution, InputError):
        raise attribution
    # An included record that the source has since deleted, usually as a duplicate, must not go on counting.
    decided = (decision.pmid for decision in subject.decisions if decision.pmid not in material.absent)
    records = {pmid: material.records[pmid] for pmid in (*hits, *decided) if pmid in material.records}
    if not (attribution and subject.profile):
        return _Outcome(credit, judge_hits(subject.person, hits, records, material.rules, subject.decisions))
    if not subject.entry.has_query and not records.keys() >= set(hits) - material.absent:
        raise InputError(_UNCOPIED)

    attribution = on_records(attribution, subject.profile, records, hits, subject.decisions)
    decisive = attribution.hits if subject.is_by_evidence else None
    # Until the user has chosen a career, nothing counts at any threshold.
    rules = replace(material.rules, threshold=1) if attribution.choices else material.rules
    verdicts = judge_hits(subject.person, hits, records, rules, subject.decisions, decisive)
    verdicts, doubtful, low, high = weigh_doubt(verdicts, attribution, records, has_decided=subject.is_by_evidence)
    groups = {
        number: describe_group(members, [year for hit in members if (year := records[hit.pmid].year)], records)
        for number, members in grouped(attribution.hits.values()).items()
    }
    rows = [HitGroup(credit.setnb, number, *group[1:]) for number, group in groups.items()]
    credit = credit._replace(unlisted=0 if subject.entry.has_query else attribution.unlisted)
    if attribution.choices:
        return _Outcome(credit._replace(error=request_to_choose(attribution, groups)), verdicts, rows)
    return _Outcome(credit._replace(doubtful=doubtful, count_low=low, count_high=high), verdicts, rows)
