"""PubMed's queries, answered from the mirror.

`planning` rewrites each query as probes over the value `sources`. `passes` runs all probes of a roster in a few scans,
and `algebra` combines their hits. `roster` is the way in.
"""
