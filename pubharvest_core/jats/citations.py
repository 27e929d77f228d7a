"""References. Some come punctuated by the publisher, and others as bare fields that are put in order here."""

import re

from pubharvest_core.jats.documents import Element
from pubharvest_core.jats.identifiers import doi_in, pmcid_in, pmid_in
from pubharvest_core.jats.model import Citation
from pubharvest_core.jats.text import HREF, text_of

CITATION_TAGS = ("mixed-citation", "element-citation", "citation", "nlm-citation")
_NAME_TAGS = {"name", "string-name", "collab", "etal"}
_IDS = {"pub-id", "object-id"}
_TITLES = ("article-title", "chapter-title", "data-title", "part-title")
_YEAR = re.compile(r"[0-9]{4}")


def read_references(root: Element) -> tuple[Citation, ...]:
    references = (ref for part in root.iterchildren("body", "back") for ref in part.iter("ref"))
    return tuple(read_reference(ref, number) for number, ref in enumerate(references, 1))


def read_reference(ref: Element, number: int) -> Citation:
    fields: dict[str, str | None] = {}
    for element in ref.iter("label", "source", "year", "pub-id", "ext-link", *_TITLES):
        if element.tag == "ext-link":
            kind = element.get("ext-link-type", "")
            if doi := doi_in(element.get(HREF)):
                fields.setdefault("doi", doi)
            elif kind in ("pmid", "pubmed"):
                fields.setdefault("pmid", element.get(HREF))
        else:
            fields.setdefault(element.get("pub-id-type") or str(element.tag), text_of(element))
    year = _YEAR.search(fields.get("year") or "")
    return Citation(
        number,
        fields.get("label"),
        " ".join(filter(None, map(citation_text, _cited_works(ref)))),
        next(filter(None, map(fields.get, _TITLES)), None),
        fields.get("source"),
        int(year[0]) if year else None,
        pmid_in(fields.get("pmid")),
        pmcid_in(fields.get("pmcid") or fields.get("pmc"))[0],
        doi_in(fields.get("doi")),
    )


def citation_text(citation: Element) -> str:
    is_punctuated = (citation.text or "").strip() or any(
        child.tail and not child.tail.isspace() for child in citation if child.tag not in _IDS
    )
    return " ".join((_as_written(citation) if is_punctuated else _put_in_order(citation)).split())


def person_name(name: Element) -> str:
    """`Surname Given Suffix`, unless the publisher wrote it out."""
    if name.tag == "etal":
        return "et al"
    if name.tag != "name":
        return _as_written(name)
    return " ".join([(text_of(part) or "") if len(part) else part.text or "" for part in name.iterchildren("*")])


def _cited_works(ref: Element) -> list[Element]:
    return [
        next(child.iterchildren(*CITATION_TAGS), child) if child.tag == "citation-alternatives" else child
        for child in ref.iterchildren("citation-alternatives", "note", *CITATION_TAGS)
    ]


def _as_written(element: Element) -> str:
    pieces = [element.text or ""]
    for child in element:
        tag, tail = child.tag, child.tail or ""
        if tag in _NAME_TAGS:
            following = child.getnext()
            is_in_list = not tail.strip() and following is not None and following.tag in _NAME_TAGS
            pieces += (person_name(child), ", " if is_in_list else tail or " ")
        elif isinstance(tag, str) and (tag not in _IDS or tail.strip()):
            is_inline = tag in ("italic", "bold", "sup", "sub", "sc")
            pieces += (_as_written(child) if len(child) else child.text or "", tail or ("" if is_inline else " "))
        else:
            pieces.append(tail)
    return re.sub(r"\s+(?=[.,;:)])", "", "".join(pieces))


def _put_in_order(citation: Element) -> str:
    authors: list[str] = []
    editors: list[str] = []
    fields: dict[str, str] = {}
    for child in citation.iterchildren("*"):
        tag = str(child.tag)
        if tag == "person-group":
            names = editors if child.get("person-group-type") == "editor" else authors
            names += [person_name(name) for name in child if name.tag in _NAME_TAGS] or [text_of(child) or ""]
        elif tag in _NAME_TAGS:
            authors.append(person_name(child))
        elif tag not in _IDS and (text := text_of(child)):
            fields[tag] = f"{fields[tag]} {text}" if tag in fields else text

    def take(separator: str, *tags: str) -> str:
        return separator.join([fields.pop(tag) for tag in tags if tag in fields])

    issue = take("", "issue")
    pages = take("–", "fpage", "lpage") or take(", ", "page-range", "elocation-id")
    place = take("", "volume") + (f"({issue})" if issue else "")
    sentences = [
        ", ".join(authors),
        take(". ", *_TITLES),
        f"{', '.join(editors)}, editor{'s' if len(editors) > 1 else ''}" if editors else "",
        take(". ", "source", "edition"),
        take(": ", "publisher-loc", "publisher-name"),
        ";".join(filter(None, [take(" ", "year", "month", "day"), ":".join(filter(None, [place, pages]))])),
        *fields.values(),
    ]
    return " ".join([sentence if sentence[-1] in ".?!" else f"{sentence}." for sentence in sentences if sentence])
