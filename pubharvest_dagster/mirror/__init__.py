"""The MEDLINE mirror: immutable Parquet segments, a manifest that publishes them, and views over both."""
