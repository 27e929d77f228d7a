"""Deriving verdicts for the people whose inputs, hits or records have changed.

Every transaction that changes one of those ends here, so the database never shows credit that is out of date.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from datetime import datetime
from typing import NamedTuple

import pyarrow.compute as pc
from threadpoolctl import threadpool_limits

from pubharvest_core.attribution.evidence import Paper
from pubharvest_core.attribution.model import MODEL, Model
from pubharvest_core.counting.bins import BinTable
from pubharvest_core.counting.credit import Rules, judge_hits
from pubharvest_core.counting.doubt import request_to_choose, weigh_doubt
from pubharvest_core.counting.verdicts import Judgement
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import TypeRule
from pubharvest_core.names.variants import Names
from pubharvest_core.records.model import Record
from pubharvest_dagster.credit.subjects import (
    Subject,
    keep_model,
    kept_model_version,
    load_subjects,
    read_records,
    records_and_papers,
    study_model,
)
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.garbage import paused_garbage_collection
from pubharvest_dagster.study.database.rows import fact, insert_rows, pmid_table, store_sql
from pubharvest_dagster.study.database.tables import CREDITS, HIT_GROUPS, VERDICTS, Credit, HitGroup

# Reading records takes a pass over all of them, so many are read at once. As Python objects they are far larger.
_RECORDS_READ_AT_ONCE, _RECORDS_AT_ONCE = 200_000, 15_000
_ROOM_FOR_EVIDENCE = 3  # with its addresses, subjects and references, a record takes several times the memory
_SLIM = "Some hits were copied with `slim`, and lack what the evidence needs. Run `pubharvest harvest --refresh`."
_WIDENED_FOR_ANY_AUTHOR = (
    "PubMed dropped a word or a tag of the query, and the name * would credit whatever it found instead. "
    "See the warnings in coverage.csv, and mend the query."
)


class _Due(NamedTuple):
    setnb: str
    widened: bool
    exact_at: datetime | None
    exact_pmids: list[int]
    pmids: list[int]


class _Material(NamedTuple):
    """What a batch of people is judged from."""

    records: Mapping[int, Record]
    papers: Mapping[int, Paper]
    briefs: set[int]  # stored without what attribution reads
    absent: set[int]
    rules: Rules
    model: Model


class _Outcome(NamedTuple):
    credit: Credit
    verdicts: Sequence[Judgement] = ()
    groups: Sequence[HitGroup] = ()


def stored_bins(connection: Connection) -> BinTable:
    if "publication_types" not in (fact(connection, "input_files") or ()):
        return BinTable()
    rows = connection.execute("FROM PubTypeCategories").fetchall()
    return BinTable(TypeRule(name, number, bool(override)) for name, number, override in rows)


def update_credit(connection: Connection) -> None:
    connection.execute(store_sql("forget_outdated_credit"))
    due = list(map(_Due._make, connection.execute(store_sql("uncredited_people")).fetchall()))
    if not due:
        return
    rules = Rules(stored_bins(connection), frozenset(fact(connection, "languages")), fact(connection, "keep_unbinned"))
    subjects, model = load_subjects(connection, [person.setnb for person in due]), study_model(connection)
    with_papers = any(subject.profile for subject in subjects.values())
    if with_papers and not kept_model_version(connection):
        keep_model(connection, model)
    absent = {pmid for (pmid,) in connection.execute("FROM absent_records").fetchall()}
    share = _ROOM_FOR_EVIDENCE if with_papers else 1
    for people, all_pmids in _batches(due, subjects, _RECORDS_READ_AT_ONCE // share):
        stored = read_records(connection, all_pmids, with_papers=with_papers)
        for batch, pmids in _batches(people, subjects, _RECORDS_AT_ONCE // share):
            # Attribution multiplies many small matrices, for which more threads only wait on one another.
            with paused_garbage_collection(), threadpool_limits(1, "blas") if with_papers else nullcontext():
                own = stored.filter(pc.is_in(stored["pmid"], pmid_table(pmids)["pmid"])).combine_chunks()
                briefs = set(own["pmid"].filter(own["is_brief"]).to_pylist()) if with_papers else set()
                material = _Material(*records_and_papers(own), briefs, absent, rules, model)
                _store(connection, [_credit(one, subjects[one.setnb], material) for one in batch])


def _store(connection: Connection, outcomes: list[_Outcome]) -> None:
    insert_rows(connection, VERDICTS, [verdict for outcome in outcomes for verdict in outcome.verdicts])
    insert_rows(connection, HIT_GROUPS, [group for outcome in outcomes for group in outcome.groups])
    insert_rows(connection, CREDITS, [outcome.credit for outcome in outcomes])


def adopt_model(connection: Connection) -> bool:
    """Count again by this release's attribution model. Returns whether the study had kept another."""
    if kept_model_version(connection) in (None, MODEL.version):
        return False
    keep_model(connection, MODEL)
    connection.execute("DELETE FROM credits WHERE setnb IN (SELECT setnb FROM roster WHERE attribution <> 'off')")
    update_credit(connection)
    return True


def _batches(due: list[_Due], subjects: Mapping[str, Subject], size: int) -> Iterator[tuple[list[_Due], set[int]]]:
    batch: list[_Due] = []
    pmids: set[int] = set()
    for person in due:
        batch.append(person)
        subject = subjects[person.setnb]
        pmids.update(person.pmids, person.exact_pmids, subject.vouched, (one.pmid for one in subject.decisions))
        if len(pmids) >= size or person is due[-1]:
            yield batch, pmids
            batch, pmids = [], set()


def _credit(due: _Due, subject: Subject, material: _Material) -> _Outcome:
    hits, credit = due.pmids, Credit(due.setnb, subject.entry.basis)
    try:
        if due.widened and Names(subject.person.names).takes_any_author:
            if not due.exact_at:
                raise InputError(_WIDENED_FOR_ANY_AUTHOR)
            hits, credit = due.exact_pmids, credit._replace(error=_WIDENED_FOR_ANY_AUTHOR, kept_from=due.exact_at)
        return _judge(credit, subject, hits, material)
    except InputError as error:
        return _Outcome(Credit(due.setnb, subject.entry.basis, str(error)))


def _judge(credit: Credit, subject: Subject, hits: list[int], material: _Material) -> _Outcome:
    if subject.is_by_evidence and not material.briefs.isdisjoint(subject.vouched.union(hits)):
        raise InputError(_SLIM)
    attribution = subject.attribute(hits, material.papers, material.model) if subject.profile else None
    decisive = attribution.hits if attribution and subject.is_by_evidence else None
    if decisive is not None:
        hits = [*hits, *subject.vouched.intersection(decisive)]
    # An included record that the source has since deleted, usually as a duplicate, must not go on counting.
    decided = (decision.pmid for decision in subject.decisions if decision.pmid not in material.absent)
    records = {pmid: material.records[pmid] for pmid in (*hits, *decided) if pmid in material.records}
    verdicts = judge_hits(subject.person, hits, records, material.rules, subject.decisions, decisive)
    if not attribution:
        return _Outcome(credit, verdicts)
    verdicts, doubtful, low, high = weigh_doubt(verdicts, attribution, has_decided=subject.is_by_evidence)
    groups = [HitGroup(credit.setnb, one.pmids[0], one.probability, *one[3:]) for one in attribution.groups()]
    if attribution.choices:
        return _Outcome(credit._replace(error=request_to_choose(attribution)), verdicts, groups)
    return _Outcome(credit._replace(doubtful=doubtful, count_low=low, count_high=high), verdicts, groups)
