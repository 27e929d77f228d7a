"""The roles that an article gives its authors: by attribute, by footnote, or in a sentence that names them."""

import textwrap
from collections.abc import Sequence

from pubharvest_core.jats import wording
from pubharvest_core.jats.correspondence import corresponding_authors
from pubharvest_core.jats.documents import Element
from pubharvest_core.jats.equal_shares import EqualGroup, Share, share_of
from pubharvest_core.jats.model import Credit
from pubharvest_core.jats.naming import Byline
from pubharvest_core.jats.notes import Contrib, Note, find_notes
from pubharvest_core.jats.text import is_yes

_QUOTE_LETTERS = 100


def with_roles(
    root: Element, authors: Sequence[Credit], contribs: Sequence[Contrib], *, is_whole: bool
) -> list[Credit]:
    byline, notes = Byline(authors), find_notes(root, contribs)
    groups, unplaced = _equal_groups(byline, contribs, notes)
    marked = frozenset[int]().union(*(group.positions for group in groups))
    shares = [_share(position, len(authors), groups, is_whole) for position in range(1, len(authors) + 1)]
    shares = _allowing_for_members(contribs, shares, groups)
    for statement, known in unplaced.items():
        shares = _allowing_for(statement, shares, groups, has_strangers=not known <= marked)
    return [
        author._replace(
            equal_contribution=author.position in marked,
            co_first=share.co_first,
            co_last=share.co_last,
            equal_evidence=share.evidence or None,
            corresponding=corresponding,
            corresponding_evidence=evidence,
        )
        for author, share, (corresponding, evidence) in zip(
            authors, shares, corresponding_authors(byline, contribs, notes), strict=True
        )
    ]


def _share(position: int, count: int, groups: list[EqualGroup], is_whole: bool) -> Share:
    if groups:
        return share_of(position, count, groups)
    # Front matter alone lacks the closing notes, where many journals say it; and a scan has no marks at all.
    return Share(False, False, "no author is marked as equal") if is_whole else Share(None, None, "")


def _allowing_for_members(contribs: Sequence[Contrib], shares: list[Share], groups: list[EqualGroup]) -> list[Share]:
    """A second list, after one that names a group, may be more authors or just the group's members."""
    lists = [contrib.element.getparent() for contrib in contribs]
    if not groups or not lists or lists[0] is lists[-1]:
        return shares
    if not contribs[0].element.xpath("../contrib/collab | ..//on-behalf-of"):
        return shares
    count = lists.count(lists[0])
    return [
        share._replace(co_last=None, evidence=f"{share.evidence}, but those after {count} may be members of a group")
        if position <= count and not share.co_last and share_of(position, count, groups).co_last
        else share
        for position, share in enumerate(shares, 1)
    ]


def _allowing_for(statement: str, shares: list[Share], groups: list[EqualGroup], *, has_strangers: bool) -> list[Share]:
    """A statement that cannot be tied to its authors turns `no` into unknown, unless it may just repeat the marks.

    `has_strangers`: it is known to mean somebody who bears no mark.
    """
    end = wording.shared_end(statement)
    if end:
        is_repeat = any(share.co_first if end == "first" else share.co_last for share in shares)
    else:
        is_repeat = any(group.end != "last" for group in groups)
    if is_repeat and not has_strangers:
        return shares
    doubt = f"{_quoted(statement)} is tied to no authors"
    return [
        share
        if share.co_first or share.co_last
        else Share(
            share.co_first if end == "last" else None,
            share.co_last if end == "first" else None,
            f"{share.evidence}; {doubt}" if groups else doubt,
        )
        for share in shares
    ]


def _equal_groups(
    byline: Byline, contribs: Sequence[Contrib], notes: Sequence[Note]
) -> tuple[list[EqualGroup], dict[str, frozenset[int]]]:
    """The groups; and the statements that make none, each with those whom it is known to mean."""
    groups = []
    pointing: dict[str, frozenset[int]] = {}
    unplaced: dict[str, frozenset[int]] = {}
    for note in notes:
        statements = _statements(note)
        for statement in statements:
            named, is_complete = byline.equals_in(statement)
            # Authors may point to a note for the sake of its other sentences.
            is_aside = 0 < len(named) < len(contribs) and (
                len(wording.sentences(note.text)) > 1 or not named <= note.linked
            )
            linked = frozenset() if is_aside and len(note.linked) > 1 else note.linked
            meant = named if is_complete else frozenset()
            # `Both authors` and the like mean those who point to the note, if any do.
            if linked and (len(meant) == len(contribs) or (len(statements) == 1 and len(linked) > 1)):
                meant = linked
            elif len(meant) < 2:
                meant |= linked
            if len(meant) > 1:
                # One sentence may speak of a first group and of a last one; the rules for both ends then part them.
                groups.append(EqualGroup(meant, _quoted(statement), wording.shared_end(statement), is_one_group=True))
            else:
                pointing[statement] = pointing.get(statement, frozenset()) | linked
                unplaced[statement] = pointing[statement] | (named if len(named) < len(contribs) else frozenset())
    # Some journals give each of the authors a copy of the note.
    for statement, linked in pointing.items():
        if len(linked) > 1:
            groups.append(EqualGroup(linked, _quoted(statement), wording.shared_end(statement)))
            del unplaced[statement]
    marked = frozenset(n for n, contrib in enumerate(contribs, 1) if is_yes(contrib.element, "equal-contrib"))
    if unexplained := marked.difference(*(group.positions for group in groups)):
        groups.append(EqualGroup(unexplained if len(unexplained) > 1 else marked, "equal-contrib"))
    return groups, unplaced


def _statements(note: Note) -> list[str]:
    if statements := wording.equality_statements(note.text):
        return statements
    is_shared = len(note.linked) > 1 and (
        wording.find_claim(note.text) or (note.element.tag != "aff" and wording.hints_at_equals(note.text))
    )
    return [note.text or "equal contribution"] if is_shared or note.element.get("fn-type") == "equal" else []


def _quoted(statement: str) -> str:
    return f"note “{textwrap.shorten(statement, _QUOTE_LETTERS, placeholder='…').rstrip('.')}”"
