"""The reports: their queries, their file formats, and what needs attention."""
