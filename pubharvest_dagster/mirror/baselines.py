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
    """What the staged baseline still lacks. No file of NLM's says how many there are, so this goes by signs."""
    staged = manifest.staged
    if not staged or not staged.year:
        return []
    known = [*staged.nlm_files, *staged.unloaded_nlm]
    # An extract that lacks the first files may be followed by another such; a whole mirror may not.
    first = 1 if 1 in manifest.current.nlm_files else min(known, default=1)
    before_updates = [staged.updates_begin - 1] if staged.updates_begin else known
    last = max(first, staged.baseline_reaches, *before_updates)
    if lacking := staged.absences(first, last):
        return lacking
    if not staged.updates_begin and staged.nlm_files[last].records >= FULL_FILE_RECORDS:
        return [f"{Issue(staged.year, last + 1)}.xml.gz: not loaded, and the file before it is full"]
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
