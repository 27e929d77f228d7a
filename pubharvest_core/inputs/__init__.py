"""The tables that users write: people, publication types, journal weights and decisions.

Each kind has a module of its name, which turns a file's bytes into the rows in `model`, or refuses the file. They share
one way of reading. `formats` tells the format from the content, and has `delimited`, `workbooks` or `stata` reduce the
file to the sheets and cells of `cells`. `header` finds the table among the sheets, by the `Layout` that the kind
declares. `table` then gives the rows, with cells by column name. Errors and warnings gather in `findings`, so that the
user sees all bad rows at once, and `limits` bounds the size of everything. Weights come in vendors' layouts, so
`journal_weights` finds its columns with `weight_columns` and reads their cells with `weight_cells`. Rosters come in
offices' layouts, so `people` finds its columns with `roster_columns`, and has `profiles` read the evidence.
`rosters` joins several people files into one roster, whose further columns `covariates` and `memberships` read.
`decision_rows` settles what several files of decisions say.
"""
