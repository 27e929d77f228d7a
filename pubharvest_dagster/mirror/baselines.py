"""Years are never mixed. A newer year's files are staged, and take over once its baseline is complete."""

import logging

from pubharvest_dagster.mirror.editing import Editor
from pubharvest_dagster.mirror.manifest import Edition, Manifest
from pubharvest_dagster.mirror.ordering import Issue
from pubharvest_dagster.mirror.superseded import read_superseded

log = logging.getLogger(__name__)

# NLM fills each baseline file but the last with 30,000 records, or very nearly.
FULL_FILE_RECORDS = 29_000


def edition_for(manifest: Manifest, year: int) -> Edition | None:
    """Where NLM's files of that year belong. None if the mirror has moved on from it."""
    current, staged = manifest.current, manifest.staged
    if current.year != year and not current.nlm_files:
        current.year, current.unloaded_nlm = year, {}
    if current.year == year:
        return current
    if year < (current.year or 0):
        return None
    if not staged or staged.year != year:
        if staged:
            log.warning("The unfinished baseline of %s is dropped for that of %s.", staged.year, year)
        manifest.staged = staged = Edition(year=year)
    return staged


def awaited(manifest: Manifest) -> list[str]:
    """What the staged baseline still lacks."""
    staged = manifest.staged
    if not staged:
        return []
    # An extract that lacks the first files may be followed by another such; a whole mirror may not.
    first = 1 if 1 in manifest.current.nlm_files else min([*staged.nlm_files, *staged.unloaded_nlm], default=1)
    return _lacking(staged, first)


def warn_of_unfinished_baseline(manifest: Manifest) -> None:
    current = manifest.current
    if lacking := awaited(manifest):
        log.warning("The old baseline stays in use until the new one is complete. Lacking: %s.", lacking[0])
    # Files that are lacking at the end leave no gap in the numbers.
    elif current.nlm_files and not current.gaps and (lacking := _lacking(current, 1)):
        log.warning("The baseline seems unfinished, so the newest records may be missing. Lacking: %s.", lacking[0])


def _lacking(edition: Edition, first: int) -> list[str]:
    """No file of NLM's says how many a baseline has, so this goes by signs."""
    known = [*edition.nlm_files, *edition.unloaded_nlm]
    before_updates = [edition.updates_begin - 1] if edition.updates_begin else known
    last = max(first, edition.baseline_reaches, *before_updates)
    if lacking := edition.absences(first, last):
        return lacking
    if not edition.updates_begin and edition.nlm_files[last].records >= FULL_FILE_RECORDS:
        return [f"{Issue(edition.year or 0, last + 1)}.xml.gz: not loaded, and the file before it is full"]
    return []


def adopt_complete_baseline(editor: Editor) -> None:
    manifest = editor.manifest
    old, new = manifest.current, manifest.staged
    if not new or awaited(manifest):
        return
    # The user's own current records are kept, until a file of the new year replaces or deletes them.
    superseded = read_superseded(editor.folder, old).orders
    for segment in [segment for segment in old.segments if segment.origin == "own"]:
        editor.rewrite(old, [segment], superseded)
    editor.add(new, [segment for segment in old.segments if segment.origin == "own"])
    new.own_files, new.unloaded_own = old.own_files, old.unloaded_own
    manifest.current, manifest.staged = new, None
    editor.publish()
    log.info("The %s baseline has replaced that of %s.", new.year, old.year)
