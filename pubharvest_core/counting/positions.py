"""What a place in the author list is called."""

from enum import IntEnum
from typing import NamedTuple

from pubharvest_core.inputs.model import NO_POSITION

_FEWEST_FOR_SECOND = 5


class PositionType(IntEnum):
    FIRST = 1
    LAST = 2
    SECOND = 3
    NEXT_TO_LAST = 4
    MIDDLE = 5
    UNNAMED = 6


class PositionGroup(NamedTuple):
    """The position types that the reports count together."""

    label: str
    suffix: str  # of its columns in the People report
    types: tuple[PositionType, ...]


# In the order of an author list.
FIRST, SECOND, MIDDLE, NEXT_TO_LAST, LAST = POSITION_GROUPS = (
    PositionGroup("first", "_pos1", (PositionType.FIRST,)),
    PositionGroup("second", "_pos2", (PositionType.SECOND,)),
    PositionGroup("middle", "_posM", (PositionType.MIDDLE, PositionType.UNNAMED)),
    PositionGroup("next to last", "_posNTL", (PositionType.NEXT_TO_LAST,)),
    PositionGroup("last", "_posN", (PositionType.LAST,)),
)
POSITION_CODES = ", ".join(f"{kind.value} {kind.name.lower().replace('_', ' ')}" for kind in PositionType) + "."


def position_type(position: int, author_count: int) -> PositionType:
    """The type of `position`, counted from 1, among `author_count` personal authors. -1 is `UNNAMED`."""
    if position == NO_POSITION:
        return PositionType.UNNAMED
    if not 1 <= position <= author_count:
        raise ValueError(f"there is no position {position} among {author_count} authors")
    if position == 1:
        return PositionType.FIRST
    if position == author_count:
        return PositionType.LAST
    if author_count >= _FEWEST_FOR_SECOND and position == 2:
        return PositionType.SECOND
    if author_count >= _FEWEST_FOR_SECOND and position == author_count - 1:
        return PositionType.NEXT_TO_LAST
    return PositionType.MIDDLE
