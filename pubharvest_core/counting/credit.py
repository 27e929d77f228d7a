"""From a person's hits to a verdict on each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pubharvest_core.attribution.person import THRESHOLD, Hit
from pubharvest_core.counting.bins import BinTable
from pubharvest_core.counting.flags import flags_of
from pubharvest_core.counting.likeness import Lookalikes
from pubharvest_core.counting.positions import position_type
from pubharvest_core.counting.repeats import notice_evidence, second_records
from pubharvest_core.counting.verdicts import Judgement, Verdict
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import NO_POSITION, Decision, Person
from pubharvest_core.names.variants import Names
from pubharvest_core.records.model import Contributor, Record

# All that crediting reads of a record, so that a caller need load no more.
CREDIT_FIELDS = (
    *("pmid", "year", "languages", "publication_types", "comments", "title", "doi", "volume"),
    *("authors", "author_count", "authors_complete"),
)


@dataclass(frozen=True)
class Rules:
    bins: BinTable = field(default_factory=BinTable)
    languages: frozenset[str] = frozenset({"eng"})
    keep_unbinned: bool = False
    threshold: float = THRESHOLD


def judge_hits(
    person: Person,
    hits: Iterable[int],
    records: Mapping[int, Record],
    rules: Rules,
    decisions: Iterable[Decision] = (),
    attributed: Mapping[int, Hit] | None = None,
) -> list[Judgement]:
    """In order of PMID. Raises `InputError` if one of the person's decisions cannot be carried out.

    With `attributed`, that says which author is the person, and the person's names do not.
    """
    names = Names(person.names)
    decided = {decision.pmid: decision for decision in decisions}
    pmids = sorted({*hits, *(pmid for pmid, decision in decided.items() if decision.include)})
    matched = {
        pmid: names.bearers(records[pmid].authors)
        if attributed is None
        else _attributed_authors(records[pmid], attributed.get(pmid))
        for pmid in pmids
        if pmid in records
    }
    judgements = [
        _judge(person.setnb, records[pmid], matched[pmid], names, rules, decided.get(pmid))
        if pmid in records
        else _judge_absent(person.setnb, pmid, decided.get(pmid))
        for pmid in pmids
    ]
    if attributed is not None:
        judgements = [_unless_namesake(one, attributed.get(one.pmid), rules) for one in judgements]
    repeats = second_records((records[one.pmid] for one in judgements if one.verdict == Verdict.COUNTED), decided)
    judgements = [
        one._replace(verdict=Verdict.DUPLICATE, remarks=(f"the same DOI and title as PMID {repeats[one.pmid]}",))
        if one.pmid in repeats
        else one
        for one in judgements
    ]
    # Accepting a whole group must not count a paper twice.
    if any(one.would_count for one in judgements):
        at_stake = [one for one in judgements if one.would_count or one.verdict == Verdict.COUNTED]
        counted_already = {one.pmid for one in at_stake if not one.would_count}
        repeats = second_records((records[one.pmid] for one in at_stake), counted_already)
        judgements = [one._replace(would_count=False) if one.pmid in repeats else one for one in judgements]
    counted = {
        judgement.pmid: author_at(records[judgement.pmid], judgement.position)
        for judgement in judgements
        if judgement.verdict == Verdict.COUNTED
    }
    flags = flags_of(person, counted, records, matched)
    orcids = {author.orcid for author in counted.values() if author and author.orcid}
    lookalikes = Lookalikes(person, names, orcids)
    for index, judgement in enumerate(judgements):
        if found := flags.get(judgement.pmid):
            judgements[index] = judgement._replace(flags=tuple(found), remarks=(*judgement.remarks, *found.values()))
        elif judgement.verdict == Verdict.NAME_NOT_AMONG_AUTHORS and attributed is None:
            judgements[index] = _with_similar_author(judgement, records[judgement.pmid], lookalikes, rules)
    return judgements


def _judge(
    setnb: str, record: Record, matched: list[Contributor], names: Names, rules: Rules, decision: Decision | None
) -> Judgement:
    position = matched[0].position if matched else NO_POSITION if names.takes_any_author else None
    binning = rules.bins.bin_of(kind.name for kind in record.publication_types)
    if rules.languages and rules.languages.isdisjoint(record.languages):
        verdict = Verdict.LANGUAGE
    elif position is None:
        verdict = Verdict.NAME_NOT_AMONG_AUTHORS
    else:
        verdict = _verdict_on_kind(record, binning.bin, rules)
    would_count = bool(decision and not decision.include and verdict == Verdict.COUNTED)
    if decision and decision.include:
        position, verdict = _included_position(decision, record, position), Verdict.COUNTED
    elif decision:
        verdict = Verdict.EXCLUDED_BY_DECISION
    author = author_at(record, position)
    remark = decision.note if decision else notice_evidence(record) if verdict == Verdict.CORRECTION else None
    return Judgement(
        setnb,
        record.pmid,
        verdict,
        position,
        position and position_type(position, record.author_count),
        author.name if author else None,
        binning.bin or 0,
        binning.publication_type,
        decided=decision is not None,
        would_count=would_count,
        remarks=(remark,) if remark else (),
    )


def _verdict_on_kind(record: Record, record_bin: int | None, rules: Rules) -> Verdict:
    if not record_bin and not rules.keep_unbinned:
        return Verdict.UNLISTED_TYPE if record_bin is None else Verdict.BIN_0
    if notice_evidence(record):
        return Verdict.CORRECTION
    return Verdict.COUNTED if record.year else Verdict.NO_YEAR


def _judge_absent(setnb: str, pmid: int, decision: Decision | None) -> Judgement:
    if decision and decision.include:
        raise InputError(f"A decision includes PMID {pmid}, but the source delivered no such record.")
    return Judgement(
        setnb, pmid, Verdict.EXCLUDED_BY_DECISION if decision else Verdict.NOT_DELIVERED, decided=bool(decision)
    )


def _included_position(decision: Decision, record: Record, matched_position: int | None) -> int:
    position = decision.position or matched_position
    if position is None:
        problem = "none of the person's names is among its authors. Give its `position`"
    elif position > record.author_count:
        problem = f"gives position {position}, and it has {record.author_count} personal authors"
    elif not record.year:
        problem = "it has no year to be counted in"
    else:
        return position
    raise InputError(f"A decision includes PMID {record.pmid}, but {problem}.")


def _attributed_authors(record: Record, hit: Hit | None) -> list[Contributor]:
    """The attributed author, and then any whom the record names in just the same way."""
    if not (hit and (own := author_at(record, hit.position))):
        return []
    twins = [one for one in record.authors if one.name == own.name and one.fore_name == own.fore_name and one.position]
    return [own, *(twin for twin in twins if twin.position != own.position)]


def _unless_namesake(judgement: Judgement, hit: Hit | None, rules: Rules) -> Judgement:
    if not hit or hit.probability >= rules.threshold or judgement.decided:
        return judgement
    return judgement._replace(verdict=Verdict.NAMESAKE, would_count=judgement.verdict == Verdict.COUNTED, remarks=())


def author_at(record: Record, position: int | None) -> Contributor | None:
    if not position or position == NO_POSITION:
        return None
    # Groups have no position, so the author is at this place in the list or a little further on.
    return next((author for author in record.authors[position - 1 :] if author.position == position), None)


def _with_similar_author(judgement: Judgement, record: Record, lookalikes: Lookalikes, rules: Rules) -> Judgement:
    likeness = lookalikes.similar_author(record)
    if not likeness:
        return judgement
    record_bin = rules.bins.bin_of(kind.name for kind in record.publication_types).bin
    return judgement._replace(
        similar_author=likeness.author.name,
        similar_position=likeness.author.position,
        would_count=_verdict_on_kind(record, record_bin, rules) == Verdict.COUNTED,
        remarks=(likeness.reason,),
    )
