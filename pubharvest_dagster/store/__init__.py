"""The study's DuckDB database: what each search returned, and the credit derived from it."""
