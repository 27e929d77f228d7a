"""The people and groups named in an article's front matter."""

import re
from collections.abc import Iterator

from pubharvest_core.jats.documents import Element
from pubharvest_core.jats.marks import Byline, with_roles
from pubharvest_core.jats.matching import lookup_keys
from pubharvest_core.jats.model import Credit
from pubharvest_core.jats.text import child_text, text_of, text_without
from pubharvest_core.records.assembly import normal_orcid

_NAMES = ("name", "string-name", "name-alternatives")
_GROUPS = ("collab", "collab-alternatives", "collab-name", "collab-wrap")
_AUTHOR_TYPES = {"author", "authors", "aut", "corresp", "corresponding-author", "first-author", "presenting-author"}
_NOT_BYLINE = re.compile(r"collab|investigator|non-?byline|member", re.I)
_TARGETS = ("aff", "aff-alternatives", "fn", "corresp")


def read_contributors(root: Element, *, is_whole: bool) -> tuple[Credit, ...]:
    """`is_whole`: all of the article is in the XML and tagged, so that the lack of a mark means something."""
    credits: list[Credit] = []
    bylines: list[Byline] = []
    for contrib, targets in contribs_with_targets(root):
        credit = read_credit(contrib, targets)
        if credit.type == "author" and credit.surname:
            credit = credit._replace(position=len(bylines) + 1)
            bylines.append(Byline(credit, contrib, targets))
        credits.append(credit)
    authors = with_roles(root, bylines, is_whole=is_whole)
    return tuple(authors[credit.position - 1] if credit.position else credit for credit in credits)


def contribs_with_targets(root: Element) -> Iterator[tuple[Element, list[Element]]]:
    """Each `contrib`, with the notes and addresses that it holds or points to, by id or else by symbol."""
    candidates = [target for part in root.iterchildren("front", "back") for target in part.iter(*_TARGETS)]
    by_id = {target.get("id"): target for target in root.iter(*_TARGETS)}
    by_label = {
        label: target
        for target in reversed(candidates)
        if (label := _label(target)) and next(target.iterancestors("table-wrap", "ref-list"), None) is None
    }
    for group in root.iterfind("front/article-meta/contrib-group"):
        for contrib in group.iter("contrib"):
            targets = list(contrib.iterchildren("author-comment", *_TARGETS))
            for xref in contrib.iterchildren("xref", "sup"):
                found = [by_id[key] for key in xref.get("rid", "").split() if key in by_id]
                symbols = re.split(r"[, ]+", text_of(xref) or "")
                targets += found or [by_label[symbol] for symbol in symbols if symbol in by_label]
            yield contrib, list(dict.fromkeys(targets))


def read_credit(contrib: Element, targets: list[Element]) -> Credit:
    surname, given_names, suffix = _name(next(contrib.iterchildren(*_NAMES), None))
    group = next(contrib.iterchildren(*_GROUPS), None)
    own = [child for child in contrib.iterchildren("*") if child.tag not in _GROUPS]
    orcid_id = normal_orcid(" ".join(text_of(child) or "" for child in own if child.tag in ("contrib-id", "ext-link")))
    addresses = [target for target in targets if target.tag in ("aff", "aff-alternatives")]
    return Credit(
        None,
        _type(contrib),
        surname,
        given_names,
        suffix,
        text_without(group, "contrib-group", "xref", "address") if group is not None and not surname else None,
        orcid_id,
        emails=tuple(filter(None, (text_of(email) for child in own for email in child.iter("email")))),
        affiliations=tuple(filter(None, map(note_text, addresses or _common_addresses(contrib)))),
        notes=tuple(filter(None, (note_text(target) for target in targets if target not in addresses))),
        name_keys=lookup_keys(surname, given_names, orcid_id),
    )


def note_text(target: Element) -> str | None:
    text = text_without(target, "label", "institution-id")
    label = _label(target) if target.find("label") is None else None
    return text.removeprefix(label).strip() if text and label else text


def _label(target: Element) -> str | None:
    """A label, or the superscript or symbol with which the text begins."""
    if (label := target.find("label")) is not None:
        return text_of(label)
    start = target[0] if len(target) and target[0].tag == "p" else target
    if len(start) and start[0].tag == "sup" and not (start.text or "").strip():
        return text_of(start[0])
    return found[1] if (found := re.match(r"\s*([*†‡§¶#]+)", start.text or "")) else None


def _name(name: Element | None) -> tuple[str | None, str | None, str | None]:
    if name is None:
        return None, None, None
    if name.tag == "name-alternatives":
        forms = [_name(form) for form in name.iterchildren("name", "string-name")]
        # PubMed prints the Latin form.
        return min(forms, key=lambda form: (form[0] or "\uffff")[0] > "\u024f", default=(None, None, None))
    surname, given_names = child_text(name, "surname"), child_text(name, "given-names")
    if surname:
        return surname, given_names, child_text(name, "suffix")
    whole = text_of(name) or ""
    before, comma, after = whole.partition(",")
    given_names, _, surname = (after.strip(), "", before) if comma else whole.rpartition(" ")
    return surname or None, given_names or None, None


def _type(contrib: Element) -> str:
    declared = contrib.get("contrib-type", "").lower()
    group_type = next((group.get("content-type", "").lower() for group in contrib.iterancestors("contrib-group")), "")
    if next(contrib.iterancestors("contrib"), None) is not None or _NOT_BYLINE.search(f"{declared} {group_type}"):
        return "author" if contrib.find("collab") is not None and declared != "member" else "member"
    if not declared:
        return "editor" if "editor" in group_type else "author"
    return "author" if declared in _AUTHOR_TYPES else declared


def _common_addresses(contrib: Element) -> list[Element]:
    """Where nobody points to an address, a single one is everybody's."""
    for holder in contrib.iterancestors("contrib-group", "article-meta"):
        if addresses := holder.findall("aff"):
            return addresses if len(addresses) == 1 and _label(addresses[0]) is None else []
    return []
