"""Whether brackets and quotes pair up. Where they do not, PubMed mends the query and finds something else."""

import re
from collections.abc import Iterator

from pubharvest_core.errors import QueryError

# Word processors and spreadsheets curl quotes as they are typed.
_STRAIGHT_QUOTES = str.maketrans(dict.fromkeys("“”„‟″«»＂", '"') | dict.fromkeys("‘’‚‛", "'"))
_MARKS = re.compile(r'"[^"]*"|\[[^][()"]*\]|[][()"]')
_EXCERPT_LENGTH = 30


def straighten_quotes(text: str) -> str:
    return text if text.isascii() else text.translate(_STRAIGHT_QUOTES)


def loose_marks(text: str) -> Iterator[tuple[int, str]]:
    """The place of each bracket or quote that is no part of a whole phrase or tag."""
    return ((mark.start(), mark[0]) for mark in _MARKS.finditer(straighten_quotes(text)) if len(mark[0]) == 1)


def place(text: str, index: int) -> str:
    """Where something is, for a message."""
    excerpt = " ".join(text[index : index + _EXCERPT_LENGTH].split())
    return f"at character {index + 1} (`{excerpt}{'...' if len(text) > index + _EXCERPT_LENGTH else ''}`)"


def check_balance(text: str) -> None:
    opened = []
    for index, mark in loose_marks(text):
        if mark == "(":
            opened.append(index)
        elif mark == ")" and opened:
            opened.pop()
        else:
            raise _unbalanced(text, index, mark)
    if opened:
        raise _unbalanced(text, opened[-1], "(")


def _unbalanced(text: str, index: int, mark: str) -> QueryError:
    fault = "closes nothing" if mark in ")]" else "is never closed"
    return QueryError(
        f"The query is unbalanced: the {mark} {place(text, index)} {fault}. Remove it or add its partner."
    )
