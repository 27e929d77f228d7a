"""Bringing people's records from a source into the study's database.

`run` is one harvest. It takes the people that a `selection` finds due, fetches their `known_papers`, and hands their
searches to a `source`: live PubMed (`pubmed_source`, with `fetch_pool` and `revisions`) or the local mirror
(`mirror_source`). A source answers with a stream of records and finished searches. For `plain_names` it also rules
other people out by forename and has workers find the careers, each source in its own way (`pubmed_names`,
`mirror_names`). `batch` commits the answers every few seconds, a person whole or not at all, so a harvest can be killed
at any moment and run again.
"""
