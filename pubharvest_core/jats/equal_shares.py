"""Who shares the first or the last place, given who is marked as equal. The same rules serve JATS and PubMed."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

End = Literal["first", "last"]

# Fewer marks than this cannot be two groups, as a group is at least two authors.
_FEWEST_FOR_TWO_GROUPS = 4


class EqualGroup(NamedTuple):
    """Authors, by position, who bear one mark.

    `end` is the place that a note says they share. An attribute, unlike a note, has no identity (`is_one_group`):
    the same one may stand for several groups.
    """

    positions: frozenset[int]
    evidence: str
    end: End | None = None
    is_one_group: bool = False


class Share(NamedTuple):
    co_first: bool | None
    co_last: bool | None
    evidence: str


def share_of(position: int, author_count: int, groups: Sequence[EqualGroup]) -> Share:
    """Yes if any of the groups says so, else unknown if any leaves it open, else no."""
    own = [group for group in groups if position in group.positions]
    # A mark that only one author bears has lost its partners, who could be anybody.
    lone = [group for group in groups if len(group.positions) == 1]
    if position == 1 and not own and (headless := [group for group in groups if group.end == "first"]):
        return Share(None, None if lone else False, f"{headless[0].evidence} leaves out the first author")
    if not own and not lone:
        return Share(False, False, "only other authors are marked as equal")
    shares = [_share_within(position, author_count, group) for group in own if group not in lone]
    shares += [Share(None, None, f"{group.evidence} on one author only") for group in lone]
    return Share(
        _either([share.co_first for share in shares]),
        _either([share.co_last for share in shares]),
        "; ".join(dict.fromkeys(share.evidence for share in shares)),
    )


def _share_within(position: int, count: int, group: EqualGroup) -> Share:
    marked = group.positions
    has_first, has_last = 1 in marked, count in marked
    evidence = f"{group.evidence} on authors {_listed(marked)} of {count}"
    if group.end == "last" and not has_first:
        return Share(False, True, evidence)
    if group.end == "last" and not has_last:
        return Share(None, None, evidence)
    if group.end == "first" and not has_first:
        return Share(True if 2 in marked else None, None if has_last else False, evidence)
    if group.end == "first" and (not has_last or len(marked) == count):
        return Share(True, False, evidence)
    if len(marked) == count:
        # Two equal authors share both places. More may be one group, or a first group that meets a last one.
        return Share(True, True, evidence) if count == 2 else Share(None, None, f"{group.evidence} on all authors")
    if has_first != has_last and (group.is_one_group or len(marked) < _FEWEST_FOR_TWO_GROUPS):
        return Share(has_first, has_last, evidence)
    if marked.issuperset(range(1, max(position, 2) + 1)):
        return Share(True, False, evidence)
    if marked.issuperset(range(min(position, count - 1), count + 1)):
        return Share(False, True, evidence)
    return Share(None if has_first else False, None if has_last else False, evidence)


def _either(answers: list[bool | None]) -> bool | None:
    return True if True in answers else None if None in answers else False


def _listed(positions: frozenset[int]) -> str:
    """`1-3, 9`"""
    starts = sorted(position for position in positions if position - 1 not in positions)
    ends = sorted(position for position in positions if position + 1 not in positions)
    return ", ".join(str(start) if start == end else f"{start}-{end}" for start, end in zip(starts, ends, strict=True))
