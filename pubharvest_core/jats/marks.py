"""The roles that an article gives its authors: by attribute, by footnote, or in a sentence that names them."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pubharvest_core.jats import notes
from pubharvest_core.jats.documents import Element
from pubharvest_core.jats.equal_shares import EqualGroup, Share, share_of
from pubharvest_core.jats.model import Credit
from pubharvest_core.jats.text import raw_text, text_of, text_without

_QUOTE_LETTERS = 100
_SHORTEST_ADDRESS = 50
_CORRESPONDENCE_TYPES = ("corresp", "corresponding-author", "correspondence")


class Byline(NamedTuple):
    """A personal author, with the `contrib` element and the notes and addresses that it points to."""

    credit: Credit
    element: Element
    targets: list[Element]


def with_roles(root: Element, bylines: Sequence[Byline], *, is_whole: bool) -> list[Credit]:
    groups, unplaced = _equal_groups(root, bylines)
    shares = [_share(position, len(bylines), groups, is_whole) for position in range(1, len(bylines) + 1)]
    for statement in unplaced:
        shares = _allowing_for(statement, shares, groups)
    corresponding, is_complete = _corresponding(root, bylines)
    return [
        byline.credit._replace(
            equal_contribution=any(position in group.positions for group in groups),
            co_first=share.co_first,
            co_last=share.co_last,
            equal_evidence=share.evidence or None,
            corresponding=True if position in corresponding else False if is_complete else None,
            corresponding_evidence=corresponding.get(position)
            or ("another author is corresponding" if is_complete else None),
        )
        for position, (byline, share) in enumerate(zip(bylines, shares, strict=True), 1)
    ]


def _share(position: int, count: int, groups: list[EqualGroup], is_whole: bool) -> Share:
    if groups:
        return share_of(position, count, groups)
    # Front matter alone lacks the closing notes, where many journals say it; and a scan has no marks at all.
    return Share(False, False, "no author is marked as equal") if is_whole else Share(None, None, "")


def _allowing_for(statement: str, shares: list[Share], groups: list[EqualGroup]) -> list[Share]:
    """A statement that cannot be tied to anyone turns `no` into unknown, unless marks account for it."""
    end = notes.shared_end(statement)
    first_is_open = not any(share.co_first for share in shares) if end == "first" else not end and not groups
    last_is_open = not any(share.co_last for share in shares) if end == "last" else not end and not groups
    if not first_is_open and not last_is_open:
        return shares
    doubt = f"{_quoted(statement)} is tied to no authors"
    return [
        Share(
            None if first_is_open else share.co_first,
            None if last_is_open else share.co_last,
            f"{share.evidence}; {doubt}" if groups else doubt,
        )
        for share in shares
    ]


def _equal_groups(root: Element, bylines: Sequence[Byline]) -> tuple[list[EqualGroup], list[str]]:
    authors = [byline.credit for byline in bylines]
    groups = []
    loose: dict[str, frozenset[int]] = {}
    pointers = _pointers(bylines)
    for note in dict.fromkeys((*pointers, *_statement_places(root))):
        linked = frozenset(pointers.get(note, ()))
        text = _note_text(note)
        statements = notes.equality_statements(text)
        if not statements and (note.get("fn-type") == "equal" or (len(linked) > 1 and notes.speaks_of_equals(text))):
            statements = [text] if text else ["equal contribution"]
        for statement in statements:
            named = notes.equals_named(statement, authors)
            # `Both authors` and the like mean those who point to the note, if any do.
            if linked and (len(named) == len(authors) or (len(statements) == 1 and len(linked) > 1)):
                named = linked
            elif len(named) < 2:
                named |= linked
            if len(named) > 1:
                # One sentence may speak of a first group and of a last one; the rules for both ends then part them.
                groups.append(EqualGroup(named, _quoted(statement), notes.shared_end(statement), is_one_group=True))
            else:
                loose[statement] = loose.get(statement, frozenset()) | linked
    # Some journals give each of the authors a copy of the note.
    groups += [EqualGroup(own, _quoted(text), notes.shared_end(text)) for text, own in loose.items() if len(own) > 1]
    marked = frozenset(n for n, byline in enumerate(bylines, 1) if _is_yes(byline.element, "equal-contrib"))
    if unexplained := marked.difference(*(group.positions for group in groups)):
        groups.append(EqualGroup(unexplained if len(unexplained) > 1 else marked, "equal-contrib"))
    return groups, [text for text, own in loose.items() if len(own) < 2]


def _corresponding(root: Element, bylines: Sequence[Byline]) -> tuple[dict[int, str], bool]:
    """The evidence for each corresponding author, and whether it follows that nobody else is one."""
    authors = [byline.credit for byline in bylines]
    found = {}
    for position, byline in enumerate(bylines, 1):
        if _is_yes(byline.element, "corresp") or byline.element.get("contrib-type") in _CORRESPONDENCE_TYPES:
            found[position] = "marked as corresponding"
    pointers = _pointers(bylines)
    for position, byline in enumerate(bylines, 1):
        # Some publishers use this type for every footnote, so a note that is found must speak for itself.
        if byline.element.find("xref[@ref-type='corresp']") is not None and all(
            target.tag == "aff" for target in byline.targets
        ):
            found.setdefault(position, "marked as corresponding")
    is_complete = True
    for note in dict.fromkeys((*pointers, *root.iterfind("front/article-meta/author-notes/*"))):
        text = _note_text(note)
        is_typed = note.tag == "corresp" or note.get("fn-type") in _CORRESPONDENCE_TYPES
        is_typed |= "@" in text and any(
            xref.get("ref-type") == "corresp" and xref.get("rid") == note.get("id")
            for position in pointers.get(note, ())
            for xref in bylines[position - 1].element.iterchildren("xref")
        )
        said = text if is_typed and not notes.speaks_of_equals(text) else notes.correspondence_sentences(text)
        if not said and not (is_typed and ("@" in text or not text)):
            continue
        named = set() if notes.speaks_of_equals(said) else notes.named_in_full(said, authors)
        addresses = notes.addresses_in(text)
        named |= {n for n, author in enumerate(authors, 1) if addresses & {email.lower() for email in author.emails}}
        # A note may be tagged as an address, but a real address that mentions correspondence means only some.
        linked = pointers.get(note, []) if note.tag != "aff" or len(text) < _SHORTEST_ADDRESS else []
        for position in linked:
            found.setdefault(position, "points to the correspondence note")
        for position in named:
            found.setdefault(position, "named in the correspondence note")
        if not linked and not named and len(addresses) > len(found):
            is_complete = False
    return found, is_complete and bool(found)


def _pointers(bylines: Sequence[Byline]) -> dict[Element, list[int]]:
    pointers: dict[Element, list[int]] = {}
    for position, byline in enumerate(bylines, 1):
        for target in byline.targets:
            pointers.setdefault(target, []).append(position)
    return pointers


def _statement_places(root: Element) -> Iterator[Element]:
    """Where journals print such sentences without a pointer from the author list."""
    yield from root.iterfind("front/article-meta/author-notes/*")
    sections = [
        title.getparent()
        for title in root.iterfind("body//sec/title")
        if "author" in (heading := raw_text(title).lower()) or heading.startswith("acknowledg")
    ]
    for part in (*root.iterfind("front/notes"), *root.iterfind("back/*"), *sections):
        if part is not None and part.tag not in ("ref-list", "app-group", "glossary"):
            for paragraph in part.iter("p"):
                parent = paragraph.getparent()
                yield parent if parent is not None and parent.tag == "fn" else paragraph


def _note_text(note: Element) -> str:
    if paragraphs := note.findall("p"):
        return "\n".join(text_of(paragraph) or "" for paragraph in paragraphs)
    return text_without(note, "label", "institution-id") or ""


def _is_yes(contrib: Element, attribute: str) -> bool:
    return contrib.get(attribute, "").strip().lower() in ("yes", "y", "true")


def _quoted(statement: str) -> str:
    return f"note “{textwrap.shorten(statement, _QUOTE_LETTERS, placeholder='…').rstrip('.')}”"
