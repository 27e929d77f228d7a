"""From the papers of some stars to a roster of their co-authors.

`coauthors` finds which authors of those papers are one person, with the careers of `attribution`. `ids` says who each
of them is: someone on the roster, someone who was listed before, or someone new. `listing` writes their rows.
"""
