"""The guard on stored formats."""

from pathlib import Path

from pubharvest_core.errors import PubharvestError


def refuse_newer_format(path: Path, found: int, supported: int) -> None:
    if found > supported:
        raise PubharvestError(
            f"{path} was written by a newer pubharvest (format {found}; this one reads up to {supported}). "
            "Upgrade pubharvest to open it."
        )
