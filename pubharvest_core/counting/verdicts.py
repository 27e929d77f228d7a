"""What becomes of a hit, and why."""

from enum import StrEnum
from typing import Annotated, NamedTuple

from pubharvest_core.counting.positions import POSITION_CODES

# Raise this with any change of the rules that can change a count. A stored study is then recounted when it is opened.
RULES_VERSION = 3


class Verdict(StrEnum):
    COUNTED = "counted"
    NAME_NOT_AMONG_AUTHORS = "name_not_among_authors"
    LANGUAGE = "language"
    BIN_0 = "bin_0"
    UNLISTED_TYPE = "unlisted_type"
    EXCLUDED_BY_DECISION = "excluded_by_decision"
    NO_YEAR = "no_year"
    NOT_DELIVERED = "not_delivered"
    DUPLICATE = "duplicate"
    CORRECTION = "correction"
    NAMESAKE = "namesake"


VERDICT_MEANINGS = {
    Verdict.COUNTED: "counted",
    Verdict.NAME_NOT_AMONG_AUTHORS: "name not among authors",
    Verdict.LANGUAGE: "language not listed",
    Verdict.BIN_0: "bin 0",
    Verdict.UNLISTED_TYPE: "unlisted type",
    Verdict.EXCLUDED_BY_DECISION: "excluded by decision",
    Verdict.NO_YEAR: "no year in the record",
    Verdict.NOT_DELIVERED: "found, but PubMed did not deliver the record",
    Verdict.DUPLICATE: "second record of a counted paper",
    Verdict.CORRECTION: "notice about another paper",
    Verdict.NAMESAKE: "a namesake's",
}


class Flag(StrEnum):
    """Why a counted hit may mislead, the most doubtful first."""

    ORCID_CONFLICT = "orcid_conflict"
    FORENAME_CONFLICT = "forename_conflict"
    LIKELY_NAMESAKE = "likely_namesake"
    CONTESTED = "contested"  # depends on the rest of the roster, so it is set in the database
    DOUBTFUL = "doubtful"
    NAME_TWICE = "name_twice"
    TRUNCATED_AUTHORS = "truncated_authors"
    RETRACTED = "retracted"
    WITHDRAWN = "withdrawn"


# Those which say that the paper may be someone else's.
NAMESAKE_FLAGS = (Flag.ORCID_CONFLICT, Flag.FORENAME_CONFLICT, Flag.LIKELY_NAMESAKE, Flag.CONTESTED, Flag.DOUBTFUL)


class Judgement(NamedTuple):
    """One hit of one person, and why it counts or does not."""

    setnb: Annotated[str, "The person."]
    pmid: Annotated[int, "The hit, or a record included by decision."]
    verdict: Annotated[str, f"One of {', '.join(f'`{verdict}`' for verdict in Verdict)}."]
    position: Annotated[int | None, "The person's place in the author list; -1 if credited without one."] = None
    position_type: Annotated[int | None, POSITION_CODES] = None
    author: Annotated[str | None, "The author at that place."] = None
    bin: Annotated[int | None, "The record's bin; 0 also where no type is listed."] = None
    publication_type: Annotated[str | None, "The type that decided the bin."] = None
    decided: Annotated[bool, "A decision settled the verdict."] = False
    flags: Annotated[tuple[str, ...], f"Any of {', '.join(f'`{flag}`' for flag in Flag)}."] = ()
    similar_author: Annotated[str | None, "Where no name matched, an author who looks like the person."] = None
    similar_position: Annotated[int | None, "That author's place."] = None
    would_count: Annotated[
        bool, "The hit would count if it were the person's: the similar author's, a namesake's or an excluded one."
    ] = False
    remarks: Annotated[tuple[str, ...], "The flags, the likeness or the decision's note, in words."] = ()
    probability: Annotated[float | None, "The probability that the author is the person, by the evidence."] = None
    group_id: Annotated[int | None, "Shared by the hits that seem to be by one author."] = None
    question: Annotated[int | None, "Its place in the person's review, from 1."] = None
