"""One record model, read from PubMed XML or MEDLINE text."""
