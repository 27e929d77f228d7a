"""MathML, cut down to the part that browsers draw."""

import re

from lxml import etree

from pubharvest_core.jats.documents import Element
from pubharvest_core.jats.rendering.nodes import tag
from pubharvest_core.jats.text import raw_text

_TOKENS = {"mi", "mn", "mo", "ms", "mtext"}
_LAYOUTS = {
    *("math", "mrow", "mfrac", "msqrt", "mroot", "mstyle", "mpadded", "mphantom", "mspace", "mtable", "mtr", "mtd"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover", "mmultiscripts", "mprescripts"),
}
_ATTRIBUTES = {
    *("display", "displaystyle", "mathvariant", "stretchy", "fence", "separator", "form", "largeop", "movablelimits"),
    *("accent", "accentunder", "linethickness", "width", "lspace", "rspace", "columnspan", "rowspan", "scriptlevel"),
}
_PLAIN_VALUE = re.compile(r"[\w.%+-]{1,30}")
_LINEAR = {
    "mfrac": "{}/{}",
    "mroot": "{}^(1/{})",
    **dict.fromkeys(("msub", "munder"), "{}_{}"),
    **dict.fromkeys(("msup", "mover"), "{}^{}"),
    **dict.fromkeys(("msubsup", "munderover"), "{}_{}^{}"),
}


def clean_math(element: Element) -> Element:
    name = etree.QName(element).localname
    attributes = {key: value for key, value in element.items() if key in _ATTRIBUTES and _PLAIN_VALUE.fullmatch(value)}
    if name in _TOKENS:
        return tag(name, raw_text(element), **attributes)
    children = [
        clean_math(child)
        for child in element.iterchildren("*")
        if not etree.QName(child).localname.startswith("annotation")
    ]
    if name == "mfenced":
        return _fenced(element, children)
    if name == "mlabeledtr":
        return tag("mtr", *children[1:], *children[:1])
    return tag(name if name in _LAYOUTS else "mrow", *children, **attributes)


def linear_math(element: Element) -> str:
    """`x_i^2`, from what `clean_math` gave."""
    parts = [linear_math(child) for child in element]
    pattern = _LINEAR.get(str(element.tag))
    if pattern and pattern.count("{}") == len(parts):
        return pattern.format(*(part if part.isalnum() or len(part) < 2 else f"({part})" for part in parts))
    if element.tag == "msqrt":
        return f"√({''.join(parts)})"
    return {"mtable": "; ", "mtr": " "}.get(str(element.tag), "").join(parts) or (element.text or "").strip()


def _fenced(element: Element, children: list[Element]) -> Element:
    separators = "".join(element.get("separators", ",").split())
    row = [tag("mo", element.get("open", "("))]
    for index, child in enumerate(children):
        row += [tag("mo", separators[min(index, len(separators)) - 1]), child] if index and separators else [child]
    return tag("mrow", *row, tag("mo", element.get("close", ")")))
