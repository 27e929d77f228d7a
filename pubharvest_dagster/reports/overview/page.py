"""The page around the data.

No text of the study's is ever part of the markup: it travels as compressed JSON, which the scripts put in text nodes.
"""

import base64
import hashlib
import json
import zlib
from importlib import resources
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from pubharvest_core.counting.positions import POSITION_GROUPS
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.reports.audits import Finding
from pubharvest_dagster.reports.overview.data import data_blocks
from pubharvest_dagster.study.folder import Study

OVERVIEW_FILE = "index.html"

# A page on disk cannot import modules, so these are joined into one script.
_SCRIPTS = (
    "elements.js",
    "data.js",
    "plot.js",
    "roster.js",
    "coauthors.js",
    "decisions.js",
    "groups.js",
    "person.js",
    "main.js",
)
_POSITIONS = "const POSITIONS = {};".format(
    json.dumps(
        [
            {"label": label.capitalize(), "style": label.replace(" ", "-"), "types": types}
            for label, _, types in POSITION_GROUPS
        ]
    )
)
_COMPRESSION_LEVEL = 3


def write_overview(
    connection: Connection, study: Study, findings: list[Finding], path: Path, progress: Progress
) -> None:
    style, script = _asset("page.css"), "\n".join([_POSITIONS, *map(_asset, _SCRIPTS)])
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(_asset("page.html"))
    parts = template.generate(
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
        is_fictional=study.is_fictional,
        blocks=((name, _packed(text)) for name, text in data_blocks(connection, study.settings, findings, progress)),
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(parts)


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    """By which the Content-Security-Policy admits the page's own style and script, and no other."""
    return f"sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}"


def _packed(text: str) -> str:
    return base64.b64encode(zlib.compress(text.encode(), _COMPRESSION_LEVEL)).decode()
