"""The page around the data.

No text of the study's is ever part of the markup: it travels as compressed JSON, which the scripts put in text nodes.
"""

import base64
import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import resources
from itertools import islice
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from pubharvest_core.counting.positions import POSITION_GROUPS
from pubharvest_core.counting.verdicts import VERDICT_MEANINGS
from pubharvest_core.inputs.decision_rows import COLUMNS, MARK_SEPARATOR
from pubharvest_dagster.study.folder import Study

Block = tuple[str, str]  # a name, and JSON

# A page on disk cannot import modules, so these are joined into one script.
_SCRIPTS = (
    "elements.js",
    "data.js",
    "draft.js",
    "plot.js",
    "roster.js",
    "roster_groups.js",
    "queue.js",
    "coauthors.js",
    "decisions.js",
    "groups.js",
    "hits.js",
    "person.js",
    "keys.js",
    "main.js",
)
_POSITIONS = [
    {"label": label.capitalize(), "style": label.replace(" ", "-"), "types": types}
    for label, _, types in POSITION_GROUPS
]
_VALUES = json.dumps([_POSITIONS, VERDICT_MEANINGS, COLUMNS, MARK_SEPARATOR])
_CONSTANTS = f'"use strict";\nconst [POSITIONS, VERDICTS, DECISION_COLUMNS, MARK_SEPARATOR] = {_VALUES};'
_SUMMARY = re.compile(r'<script type="application/octet-stream" id="summary">(.*)</script>\n')
_COMPRESSION_LEVEL = 3


def write_page(study: Study, blocks: Iterable[Block], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(_parts(study, blocks))


def served_page(study: Study, key: str) -> str:
    """Without data. It sends `key` with each request."""
    return "".join(_parts(study, (), key))


def written_summary(path: Path) -> dict[str, Any]:
    """The first block of a page that was written. Empty if there is none."""
    with suppress(OSError, ValueError, zlib.error), path.open(encoding="utf-8") as file:
        for line in file:
            if found := _SUMMARY.fullmatch(line):
                return dict(json.loads(zlib.decompress(base64.b64decode(found[1]))))
    return {}


def _parts(study: Study, blocks: Iterable[Block], key: str = "") -> Iterator[str]:
    style, script = _asset("page.css"), "\n".join([_CONSTANTS, *map(_asset, _SCRIPTS)])
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(_asset("page.html"))
    packed = ((name, _packed(text)) for name, text in blocks)
    return template.generate(
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
        is_fictional=study.is_fictional,
        key=key,
        first_blocks=islice(packed, 1),
        further_blocks=packed,
    )


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    """By which the Content-Security-Policy admits the page's own style and script, and no other."""
    return f"sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}"


def _packed(text: str) -> str:
    return base64.b64encode(zlib.compress(text.encode(), _COMPRESSION_LEVEL)).decode()
