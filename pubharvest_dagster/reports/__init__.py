"""All that is read out of the study's database.

`catalog` declares each report, and `covariates` adds the roster's own columns to one. `publish` builds them all from
one state of the database, runs the `audits` on them, writes them in each of the `formats` with the `overview` page and
a `manifest`, and puts the set in place at once. For the terminal, `summary` sums up a harvest, `explanation` answers
`why`, and `user_sql` prints a user's own query or writes it in one of the formats.
`bibliography` lists chosen papers for a reader.
"""
