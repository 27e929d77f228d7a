"""How large a user's query may be."""

from itertools import accumulate

from pubharvest_core.query.balance import loose_marks

MAX_QUERY_LENGTH = 100_000
# PubMed's own query builder adds a level with each term, so real queries go deep.
MAX_NESTING = 100

# What the parser allows beyond these, for the clauses that we put around a user's query.
SPARE_LENGTH = 2_000
SPARE_NESTING = 4


def nesting_depth(text: str) -> int:
    """The most parentheses that are open at once."""
    return max(accumulate(((mark == "(") - (mark == ")") for _, mark in loose_marks(text)), initial=0))
