"""The terms under which an article may be used."""

import re
from typing import NamedTuple

from pubharvest_core.jats.documents import Element
from pubharvest_core.jats.text import HREF, child_text, text_of, text_without

_ADDRESS = re.compile(r"(?:https?://)?(?:www\.)?creativecommons\.org/(licenses|publicdomain)/([a-z-]+)[\w/.]*(?<!\.)")
_PUBLIC_DOMAIN = {"zero": "CC0", "mark": "Public domain"}
_IN_WORDS = re.compile(r"Creative Commons\W+Attribution(.{0,60})", re.I)
_CONDITIONS = {"NC": r"non\W?commercial|\bNC\b", "ND": r"no\W?deriv|\bND\b", "SA": r"share\W?alike|\bSA\b"}


class Licence(NamedTuple):
    code: str | None
    url: str | None
    text: str | None
    copyright: str | None
    is_open: bool


def read_licence(meta: Element) -> Licence:
    # Before version 3 of the NLM DTD these stood directly in `article-meta`.
    licence = next(iter(meta.xpath("permissions/license | license")), None)
    statement = text_of(next(iter(meta.xpath("permissions/copyright-statement | copyright-statement")), None))
    text, addresses, kind = None, [], ""
    if licence is not None:
        text = text_without(licence, "{http://www.niso.org/schemas/ali/1.0/}license_ref")
        links = (link.get(HREF) for link in licence.iter("ext-link", "uri"))
        addresses = list(filter(None, [licence.get(HREF), child_text(licence, "{*}license_ref"), *links]))
        kind = licence.get("license-type", "").lower()
    wording = f"{text or ''} {statement or ''}"
    if found := _ADDRESS.search(" ".join((*addresses, wording))):
        code = _PUBLIC_DOMAIN.get(found[2], "Public domain") if found[1] == "publicdomain" else f"CC {found[2].upper()}"
        return Licence(code, found[0], text, statement, True)
    url = addresses[0] if addresses else None
    if found := _IN_WORDS.search(wording):
        conditions = [name for name, pattern in _CONDITIONS.items() if re.search(pattern, found[1], re.I)]
        return Licence("-".join(["CC BY", *conditions]), url, text, statement, True)
    return Licence(None, url, text, statement, kind.startswith("open"))
