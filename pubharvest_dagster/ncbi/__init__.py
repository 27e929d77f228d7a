"""Talking to NCBI: the request budget, retries, and the E-utilities."""
