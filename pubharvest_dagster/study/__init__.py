"""The study folder: its settings, its input files and its log."""
