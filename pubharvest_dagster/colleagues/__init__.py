"""`pubharvest colleagues`: `finding` gives the core what the study has stored, and `output` writes the roster.

It makes no request. The study remembers the ids that it gave and the files that it wrote, and nothing else changes.
"""
