"""Builders, stand-ins and other helpers that tests and benchmarks share."""
