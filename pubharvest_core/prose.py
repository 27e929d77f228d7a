"""Small pieces of messages."""

from collections.abc import Sequence


def some_of(items: Sequence[object], limit: int = 5, separator: str = ", ") -> str:
    """`a, b, c and 12 more`."""
    shown = separator.join(map(str, items[:limit]))
    return f"{shown} and {len(items) - limit:,} more" if len(items) > limit else shown


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """`1 person`, `2,000 people`."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
