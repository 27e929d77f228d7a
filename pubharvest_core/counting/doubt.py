"""How sure a person's verdicts are: attribution's probabilities, questions and range, set beside them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from pubharvest_core.attribution.descriptions import Group, address_of
from pubharvest_core.attribution.grounds import Ground
from pubharvest_core.attribution.person import MOST_CHOICES, Attribution, Hit
from pubharvest_core.counting.credit import author_at
from pubharvest_core.counting.verdicts import Flag, Judgement, Verdict
from pubharvest_core.inputs.model import Decision, Profile
from pubharvest_core.names.bearers import bearers
from pubharvest_core.names.reading import AuthorName
from pubharvest_core.prose import some_of
from pubharvest_core.records.model import Record

_CHOICES_SHOWN = 4


class Doubt(NamedTuple):
    """`doubtful` hits may well have the wrong verdict, and the person's true count is likely `low` to `high`."""

    judgements: list[Judgement]
    doubtful: int
    low: int
    high: int


def on_records(
    attribution: Attribution,
    profile: Profile,
    records: Mapping[int, Record],
    hits: Collection[int],
    decisions: Iterable[Decision],
) -> Attribution:
    """The attribution with each hit's author found on the stored record, which may have been revised since.

    A hit or a decided paper whose author was no candidate, as with another forename, gets the closest author.
    """
    found, unlisted, decided = {}, attribution.unlisted, {one.pmid: one for one in decisions}
    for pmid in sorted(records.keys() & {*hits, *decided}):
        hit, record = attribution.hits.get(pmid), records[pmid]
        author = author_at(record, hit.position) if hit else None
        if hit and author and (author.last_name, author.initials or "") == (hit.author.last_name, hit.author.initials):
            found[pmid] = hit
            continue
        positions = {AuthorName.of(one): one.position for one in reversed(record.authors) if one.position}
        if closest := bearers(profile.names, reversed(positions)):
            if not hit and pmid in decided:
                unlisted = max(unlisted - 1, 0)
                is_included = decided[pmid].include
                hit = Hit(
                    pmid, 0, closest[0], float(is_included), pmid, Ground.INCLUDED if is_included else Ground.EXCLUDED
                )
            hit = hit or Hit(pmid, 0, closest[0], 0.0, pmid, Ground.OTHER_FORENAME)
            found[pmid] = hit._replace(position=positions[closest[0]], author=closest[0])
    return attribution._replace(hits=found, unlisted=unlisted)


def weigh_doubt(
    judgements: Sequence[Judgement], attribution: Attribution, records: Mapping[int, Record], *, has_decided: bool
) -> Doubt:
    """No verdict changes. Unless attribution `has_decided` them, only its objections to counted papers are noted."""
    hits = attribution.hits
    at_stake = {
        one.pmid for one in judgements if one.verdict == Verdict.COUNTED or (has_decided and one.would_count)
    }.intersection(hits)
    if has_decided:
        doubtful = {pmid for pmid in at_stake if hits[pmid].is_doubtful}
        asked = attribution.questions()
    else:
        doubtful = {pmid for pmid in at_stake if not hits[pmid].is_credited}
        asked = (
            list(dict.fromkeys([*filter(doubtful.__contains__, attribution.questions()), *sorted(doubtful)]))
            if doubtful
            else []
        )
    questions = {pmid: place for place, pmid in enumerate(asked, start=1)}
    noted = [
        _with_doubt(one, hits[one.pmid], records[one.pmid], questions.get(one.pmid), one.pmid in doubtful)
        if one.pmid in hits
        else one
        for one in judgements
    ]
    count = sum(one.verdict == Verdict.COUNTED for one in judgements)
    # Such as a paper that a decision includes, whose authors do not have the person's name.
    unweighed = sum(one.verdict == Verdict.COUNTED and one.pmid not in hits for one in judgements)
    low, high = attribution.count_range(at_stake)
    return Doubt(noted, len(doubtful), min(low + unweighed, count), max(high + unweighed, count))


def _with_doubt(judgement: Judgement, hit: Hit, record: Record, question: int | None, is_doubtful: bool) -> Judgement:
    flags, remarks = judgement.flags, judgement.remarks
    if is_doubtful and judgement.verdict == Verdict.COUNTED:
        flag, text = (Flag.DOUBTFUL, "it may be") if hit.is_credited else (Flag.LIKELY_NAMESAKE, "it is likely")
        flags, remarks = (*flags, flag), (*remarks, f"{text} a namesake's: {_described(hit, record)}")
    elif question:
        remarks = (*remarks, _described(hit, record))
    return judgement._replace(
        flags=flags, remarks=remarks, probability=hit.probability, group_id=hit.group, question=question
    )


def _described(hit: Hit, record: Record) -> str:
    address = address_of(record, hit.position)
    return f"the author is {hit.author}, {f'at {address}' if address else 'with no address'}"


def request_to_choose(attribution: Attribution, groups: Mapping[int, Group]) -> str:
    """For a person whose name fits several careers."""
    hits = attribution.hits
    careers = [f"PMID {pmid} ({groups[hits[pmid].group].description})" for pmid in attribution.choices if pmid in hits]
    number = f"At least {MOST_CHOICES}" if len(careers) == MOST_CHOICES else len(careers)
    finding = (
        f"{number} careers fit the name, so there are no counts until you pick one."
        if len(careers) > 1
        else "One career fits the name, but nothing else in the row, so there are no counts until you settle it."
    )
    return (
        f"{finding} Put one of the person's papers in `known_pmids`, or accept or reject a group in "
        f"`pubharvest review`. A paper of each: {some_of(careers, _CHOICES_SHOWN)}."
    )
