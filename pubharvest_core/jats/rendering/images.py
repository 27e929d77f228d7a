"""Images written into the page, so that it is one file."""

from base64 import b64encode
from collections.abc import Callable, Iterable

from pubharvest_core.jats.files import FileNames

# Known by their first bytes, whatever their names say. SVG is left out, as it is markup.
_SIGNATURES = {b"\xff\xd8\xff": "jpeg", b"\x89PNG": "png", b"GIF8": "gif"}
_EXTENSIONS = (".jpg", ".jpeg", ".png", ".gif")


class Images:
    """The files that came with an article. `read` gives the bytes of one, or None if they are lost."""

    def __init__(self, names: Iterable[str] = (), read: Callable[[str], bytes | None] = lambda name: None) -> None:
        self._names = FileNames(names)
        self._read = read

    def is_held(self, reference: str) -> bool:
        return bool(self._names.meant_by(reference))

    def data_url(self, reference: str) -> str | None:
        names = self._names.meant_by(reference)
        # PMC ships a GIF thumbnail beside each JPEG.
        for name in (name for extension in _EXTENSIONS for name in names if name.lower().endswith(extension)):
            data = self._read(name) or b""
            for signature, kind in _SIGNATURES.items():
                if data.startswith(signature):
                    return f"data:image/{kind};base64,{b64encode(data).decode()}"
        return None
