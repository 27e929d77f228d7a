"""A parsed query. PubMed reads from left to right, so a run of operators is one flat chain, however long."""

from dataclasses import dataclass
from enum import StrEnum


class Operator(StrEnum):
    AND = "AND"
    OR = "OR"
    NOT = "NOT"


@dataclass(frozen=True)
class Term:
    """Words as written, with their tag in lower case. `:noexp` turns `explode` off, and `:~N` gives `proximity`."""

    text: str
    tag: str | None = None
    quoted: bool = False
    explode: bool = True
    proximity: int | None = None


@dataclass(frozen=True)
class Range:
    """`low:high[tag]`, where both ends are numbers or dates, and included."""

    low: str
    high: str
    tag: str


@dataclass(frozen=True)
class Chain:
    """`first`, combined in turn with each of `rest`. A chain within a chain stood in parentheses."""

    first: "Query"
    rest: tuple[tuple[Operator, "Query"], ...]


Query = Term | Range | Chain


def format_query(tree: Query) -> str:
    """Text that parses to the same tree."""
    if isinstance(tree, Range):
        return f"{tree.low}:{tree.high}[{tree.tag}]"
    if isinstance(tree, Term):
        return (f'"{tree.text}"' if tree.quoted else tree.text) + _format_tag(tree)
    return " ".join([_operand(tree.first), *(f"{operator} {_operand(part)}" for operator, part in tree.rest)])


def _format_tag(term: Term) -> str:
    if term.tag is None:
        return ""
    return f"[{term.tag}{'' if term.explode else ':noexp'}{'' if term.proximity is None else f':~{term.proximity}'}]"


def _operand(tree: Query) -> str:
    return f"({format_query(tree)})" if isinstance(tree, Chain) else format_query(tree)
