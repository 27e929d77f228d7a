"""The rules by which a record becomes a count.

`credit` gives each of a person's hits one of the `verdicts`. It finds the person among the authors by their `names`,
takes the kind of place from `positions`, and the kind of paper from `bins` (whose built-in table is in
`publication_types`). `repeats` keeps a paper from counting twice. `flags` and `likeness` change no count: they point
out a counted paper that may mislead, and an uncounted one whose author looks like the person. `weights` finds a
journal's weight, `grants` reads NIH's numbers, and `report_columns` names the sums that the People report gives.
"""
