"""Signs that a counted paper may mislead. A flag never changes a count."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import takewhile

from pubharvest_core.counting.verdicts import Flag
from pubharvest_core.inputs.model import Person
from pubharvest_core.names.forenames import First, compare, forename_of, is_spelled_out, kindred
from pubharvest_core.prose import counted
from pubharvest_core.records.model import Contributor, Record

_RETRACTIONS = ("RetractionIn", "RetractedandRepublishedIn")
# "Withdrawn behaviour in children" is a paper, so the word must be in capitals or set off.
_WITHDRAWN = re.compile(r"\[?(?:WITHDRAWN\b|(?i:withdrawn)(?: (?i:article))?\s*(?:[:.\]–—]|- |$))")


def flags_of(
    person: Person,
    credited: Mapping[int, Contributor | None],
    records: Mapping[int, Record],
    matched: Mapping[int, list[Contributor]],
) -> dict[int, dict[Flag, str]]:
    """Each flagged PMID's flags with their explanations. `credited` gives the person's entry on each paper."""
    orcids = {pmid: author.orcid for pmid, author in credited.items() if author and author.orcid}
    forenames = {pmid: author.fore_name for pmid, author in credited.items() if author and author.fore_name}
    found = [
        *(
            (pmid, Flag.ORCID_CONFLICT, f"ORCID {text}")
            for pmid, text in _conflicts(orcids, str, lambda values: {value: {value} for value in values})
        ),
        *((pmid, Flag.FORENAME_CONFLICT, f"forename {text}") for pmid, text in _forename_conflicts(person, forenames)),
        *((pmid, *flag) for pmid in credited for flag in _record_flags(records[pmid], matched[pmid])),
    ]
    flags: dict[int, dict[Flag, str]] = {}
    for pmid, flag, text in found:
        flags.setdefault(pmid, {})[flag] = text
    return flags


def _record_flags(record: Record, matched: list[Contributor]) -> Iterator[tuple[Flag, str]]:
    if len(matched) > 1:
        yield Flag.NAME_TWICE, f"the name stands at positions {', '.join(str(author.position) for author in matched)}"
    if not record.authors_complete:
        yield Flag.TRUNCATED_AUTHORS, "the author list is truncated"
    if any(kind.name.casefold() == "retracted publication" for kind in record.publication_types) or any(
        comment.type in _RETRACTIONS for comment in record.comments
    ):
        yield Flag.RETRACTED, "the paper is retracted"
    if _WITHDRAWN.match(record.title or ""):
        yield Flag.WITHDRAWN, "the title says that the paper is withdrawn"


def _forename_conflicts(person: Person, forenames: Mapping[int, str]) -> Iterator[tuple[int, str]]:
    """With the roster's forename, however rare that is on the papers; and among the rest, with each other."""
    typed = " ".join(filter(None, (person.first, person.middle))) if person.first else ""
    own, rest = forename_of(typed), {}
    for pmid, text in forenames.items():
        if not is_spelled_out(forename := forename_of(text)):
            continue
        agreement = compare(own, forename)
        # `Jing-Wei` is as little `Jing` as `Jingwei` is.
        is_compound = len(own) == 1 and agreement.first == First.SAME and text.lower().startswith(f"{own[0]}-")
        is_other = agreement.conflicts or agreement.first == First.NEAR or is_compound
        if is_other and any(len(part) > 1 for part in own):
            yield pmid, f"{text} is not the roster's {typed}"
        elif agreement.first != First.VARIANT:
            rest[pmid] = text
    yield from _conflicts(rest, _full_forename, kindred)


def _conflicts(
    values: Mapping[int, str], key: Callable[[str], str], alike: Callable[[Collection[str]], Mapping[str, set[str]]]
) -> Iterator[tuple[int, str]]:
    """The papers whose value disagrees with one that is at least as common. `alike` gives the keys that agree."""
    counts = Counter(values.values())
    keys = {value: key(value) for value in counts}
    key_counts = Counter(keys[value] for value in values.values())
    agreeing = alike(key_counts)
    support = {value: sum(key_counts[other] for other in agreeing[keys[value]]) for value in counts}
    by_support = sorted(counts, key=lambda value: (-support[value], -counts[value], value))
    rivals = {
        value: next((other for other in by_support if keys[other] not in agreeing[keys[value]]), None)
        for value in counts
    }

    def described(value: str) -> str:
        forms = "" if support[value] == counts[value] else f", {support[value]} with forms like it"
        return f"{value} (on {counted(counts[value], 'paper')}{forms})"

    for pmid, value in values.items():
        if (rival := rivals[value]) and support[rival] >= support[value]:
            yield pmid, f"{described(value)} conflicts with {described(rival)}"


def _full_forename(text: str) -> str:
    """The words before the first initial, run together."""
    return "".join(takewhile(lambda part: len(part) > 1, forename_of(text)))
