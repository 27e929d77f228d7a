"""Changing what the mirror holds.

`sources` and `pmid_lists` turn a command's arguments into files and PMIDs. `sync` lists a server's files instead, and
`downloads` fetches them. `tasks` decides which of these are new, and in what order they apply. The `loader` hands each
file to a worker, where `conversion` makes it a segment, and publishes each segment as it is finished. `removals` is the
user's own deleting. After any change, `compaction` rewrites the segments that have become wasteful, and merges the
files of the name index.
"""
