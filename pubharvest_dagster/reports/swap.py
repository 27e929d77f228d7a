"""Putting a finished set of reports in place of the old one: all of it, or none."""

import os
import shutil
from pathlib import Path

from pubharvest_core.errors import PubharvestError


class ReportInUseError(PubharvestError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path} is open in another program, or read-only, so no report was replaced. "
            "Close it and run `pubharvest report`."
        )


def swap_in(drafts: Path, folder: Path, previous: Path) -> None:
    """Move each file of `drafts` into `folder`. `previous` is an empty folder for the way back."""
    targets = [folder / draft.name for draft in sorted(drafts.iterdir())]
    for target in filter(Path.exists, targets):
        _check_free(target)
        _keep(target, previous / target.name)
    replaced: list[Path] = []
    try:
        for target in targets:
            (drafts / target.name).replace(target)
            replaced.append(target)
    except BaseException as error:
        for target in replaced:
            old = previous / target.name
            old.replace(target) if old.exists() else target.unlink()
        if isinstance(error, PermissionError):
            raise ReportInUseError(targets[len(replaced)]) from None
        raise


def _check_free(path: Path) -> None:
    """Excel on Windows locks the file. On other systems it only leaves an owner file beside it."""
    try:
        path.open("r+b").close()
    except OSError:
        raise ReportInUseError(path) from None
    if os.name != "nt" and path.with_name(f"~${path.name}").exists():
        raise ReportInUseError(path)


def _keep(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:
        shutil.copyfile(path, copy)
