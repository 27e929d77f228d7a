"""The full-text archive: articles from PubMed Central, kept as received, and all that is derived from them."""
