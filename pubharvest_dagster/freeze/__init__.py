"""Replication packages. A package is a study that can no longer change, and that holds nothing which may not be shared.

`package` makes one: it copies the `inputs` and the `database` without abstracts and e-mail addresses, writes the
reports from that copy, and adds a `readme` and checksums. `verification` checks those, and writes the reports again.

The reports are rebuilt from the stored verdicts. Reaching these again would need what a package leaves out.
"""
