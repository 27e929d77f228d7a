"""People's names: how they are read, and whether two can be one person's.

`reading` turns what a user typed into a `Name`, less the titles and degrees of `extras`, and `roster_names` does so for
the several cells of a roster's row. `surnames` gives a surname's spellings, and `forenames` compares forenames;
everything that compares names is built on those two. An author is then matched in one of two ways. The
`variants` of a row with a query must match exactly, since the user has chosen them. A plain name has `bearers`: all
the authors who could be the person, among whom attribution decides.
"""
