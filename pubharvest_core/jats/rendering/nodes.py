"""Building HTML. Text and attribute values are escaped when the tree is written."""

import re
from collections.abc import Iterable

from lxml import etree

from pubharvest_core.jats.documents import Element

Node = Element | str

_WEB_ADDRESS = re.compile(r"(?:https?|ftp)://[^\s/]\S*|mailto:\S+", re.I)


def tag(name: str, *content: Node, css: str | None = None, **attributes: str | None) -> Element:
    given = {"class": css, **attributes}
    element = etree.Element(name, {key: value for key, value in given.items() if value})
    last = None
    for node in content:
        if not isinstance(node, str):
            element.append(node)
            last = node
        elif last is None:
            element.text = (element.text or "") + node
        else:
            last.tail = (last.tail or "") + node
    return element


def web_link(address: str | None, *content: Node) -> Element:
    """Plain text unless the address is on the web or an e-mail address."""
    address = (address or "").strip()
    address = f"https:{address}" if address.startswith("//") else address
    address = f"https://{address}" if address.startswith("www.") else address
    return (
        tag("a", *content, href=address, rel="noreferrer") if _WEB_ADDRESS.fullmatch(address) else tag("span", *content)
    )


def joined(nodes: Iterable[Node | None], separator: str) -> list[Node]:
    present = [node for node in nodes if node is not None and (not isinstance(node, str) or node)]
    return [piece for node in present for piece in (separator, node)][1:]
