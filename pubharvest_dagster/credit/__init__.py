"""Crediting: from what is stored to a verdict on each hit."""
