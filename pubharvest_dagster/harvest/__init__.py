"""Bringing people's hits from a source into the store."""
