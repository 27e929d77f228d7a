"""The numbered steps that bring a mirror up to the current format.

A step may take hours on 40 million records, so it never runs for a reader. It runs before the next change to the
mirror, and holds only the editor's lock. Searches go on meanwhile, and so must be able to read every earlier format:
`Snapshot.format` says which one they have.

A step is given the `Editor`. When it returns, its changes to the manifest and the new format number are published
together. Until then it must leave a mirror that is sound in the format before. It has two ways to keep finished work
in case it is killed:

- `Editor.write_companions` makes a further file for each segment, such as an index, and skips those that are there.
- `Editor.rewrite` followed by `Editor.publish` replaces a segment with one that the format before can read too.

To add a step, append it here and raise `manifest.FORMAT`.
"""

from pubharvest_dagster.io.migrations import Migration
from pubharvest_dagster.mirror.editor import Editor

MIGRATIONS: list[Migration[Editor]] = [
    Migration(2, "indexing the authors' names", Editor.complete_names),
    Migration(3, "making single records quick to read", Editor.complete_indexes),
]
