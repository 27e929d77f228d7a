"""The files that an article refers to, and which of a package's files they are."""

import re
from collections.abc import Iterable

from pubharvest_core.jats.documents import Element
from pubharvest_core.jats.text import HREF

_REFERRERS = ("graphic", "inline-graphic", "media", "supplementary-material", "inline-supplementary-material")
_ELSEWHERE = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+:|//|#", re.I)


def referred_files(root: Element) -> tuple[str, ...]:
    names = (element.get(HREF, "").strip() for element in root.iter("self-uri", *_REFERRERS))
    return tuple(dict.fromkeys(name for name in names if name and not _ELSEWHERE.match(name)))


class FileNames:
    """PMC often refers to an image without its extension, or by that of a TIFF that it ships as a JPEG."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_name: dict[str, list[str]] = {}
        for name in names:
            base = _base(name)
            for key in {base, base.rpartition(".")[0] or base}:
                self._by_name.setdefault(key, []).append(name)

    def meant_by(self, reference: str) -> list[str]:
        base = _base(reference)
        stem, _, extension = base.rpartition(".")
        is_image = extension in ("tif", "tiff", "eps", "jpg", "jpeg", "png", "gif")
        return list(dict.fromkeys(self._by_name.get(base, []) + (self._by_name.get(stem, []) if is_image else [])))


def _base(name: str) -> str:
    return re.split(r"[/\\]|\Afile:", name)[-1].lower()
