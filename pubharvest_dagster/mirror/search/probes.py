"""The simple questions into which queries are rewritten. Equal probes are run once, however many queries ask them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pubharvest_core.query.syntax import Operator

# PubMed wants this many characters before a wildcard, and we join on them.
STEM_LENGTH = 4


@dataclass(frozen=True)
class Values:
    """A record has a value that is, whole, one of the patterns. `*` stands for any characters."""

    source: str
    patterns: frozenset[str]


@dataclass(frozen=True)
class Phrase:
    """A text holds these words in a row, or in any order with at most `slack` others among them."""

    source: str
    text: str
    slack: int | None = None


@dataclass(frozen=True)
class Span:
    """A record has a number, or a day's ordinal, from `low` to `high`."""

    source: str
    low: int
    high: int


Probe = Values | Phrase | Span


@dataclass(frozen=True)
class Combination:
    """`first`, combined in turn with each of `rest`."""

    first: "Condition"
    rest: tuple[tuple[Operator, "Condition"], ...]


Condition = Probe | Combination


def combine(operator: Operator, parts: Sequence[Condition]) -> Condition:
    first, *rest = dict.fromkeys(parts)
    return Combination(first, tuple((operator, part) for part in rest)) if rest else first


def probes_in(condition: Condition) -> Iterator[Probe]:
    if isinstance(condition, Combination):
        yield from probes_in(condition.first)
        for _, part in condition.rest:
            yield from probes_in(part)
    else:
        yield condition


def join_key(pattern: str) -> str:
    """What a value must share with the pattern: all of it, or its stem and a star."""
    return f"{pattern[:STEM_LENGTH]}*" if "*" in pattern else pattern


def has_stem(pattern: str) -> bool:
    return "*" not in pattern[:STEM_LENGTH]
