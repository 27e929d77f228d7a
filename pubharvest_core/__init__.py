"""The pure core of pubharvest: bytes, text and values in, values out.

`inputs` reads the user's tables, `query` their queries, and `records` PubMed's records. `counting` decides from these
which papers count for whom. `jats` reads full text, and `medic` lays records out in the tables of the program of that
name. The modules beside the packages are shared: `errors` and `prose` for messages, `encoding`, `folding` and `emails`
for text, `schema` for declaring stored tables, `arrow` for their rows as columns, and `eutils_replies` for what
NCBI answers.

The names in `__all__` are public, and keep working in every later release. All else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pubharvest_core.counting.positions import PositionType, position_type
    from pubharvest_core.errors import PubharvestError
    from pubharvest_core.names.variants import name_matches
    from pubharvest_core.records.model import Record
    from pubharvest_core.records.reader import parse_records

__all__ = ["PositionType", "PubharvestError", "Record", "name_matches", "parse_records", "position_type"]

# Imported at first use, since every command passes through this file on its way to any module of the core.
_MODULES = {
    "PositionType": "counting.positions",
    "PubharvestError": "errors",
    "Record": "records.model",
    "name_matches": "names.variants",
    "parse_records": "records.reader",
    "position_type": "counting.positions",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
