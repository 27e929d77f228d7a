"""The promise of `insert`: it replaces and deletes nothing."""

from collections.abc import Sequence

from pubharvest_core.errors import InputError
from pubharvest_core.prose import some_of
from pubharvest_dagster.mirror.editing import Editor
from pubharvest_dagster.mirror.planning import Task
from pubharvest_dagster.mirror.segments import Segment
from pubharvest_dagster.mirror.superseded import ascending_set, read_keys


def refuse_overwriting(editor: Editor, converted: Sequence[tuple[Task, Segment | None]]) -> None:
    for task, segment in converted:
        pmids = ascending_set([read_keys(editor.folder, segment)[0]] if segment else [])
        if len(present := editor.current_pmids(task.edition, pmids)):
            named = some_of(present.tolist())
            raise InputError(
                f"The mirror already has PMID {named} (from {task.labels.source_file}), so nothing was added. "
                "Use `pubharvest mirror update` to replace or delete records."
            )
