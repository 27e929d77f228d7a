"""The rows of the four input tables, once read and checked."""

from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

Row = TypeVar("Row")


class Parsed(NamedTuple, Generic[Row]):
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()


class Person(NamedTuple):
    """`names` holds `name1` to `name6` in their places, with None for a blank."""

    setnb: str
    names: tuple[str | None, ...]
    query: str
    first: str | None = None
    middle: str | None = None
    last: str | None = None


class TypeRule(NamedTuple):
    """`bin` is never negative: a negative category in the file becomes `override`."""

    publication_type: str
    bin: int
    override: bool = False


class JournalWeight(NamedTuple):
    title: str
    weight: Decimal


class Decision(NamedTuple):
    """`position` is the place in the author list, from 1, or -1 for a person who has none there."""

    setnb: str
    pmid: int
    include: bool
    position: int | None = None
    note: str | None = None
