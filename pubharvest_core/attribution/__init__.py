"""Which hits of a name are one person's, judged by evidence and not by a query.

`searches` turns a roster's row into the forms of a name to look for, and `sifting` into the PubMed queries that rule
hits out before they are fetched. `papers` reduces each record to whole numbers, and `mentions` picks out the authors
who could bear the name.

`careers` joins those mentions into groups, and links the groups into a forest, with no look at who is asked for. It
compares `groups` by their `features`, weighing terms by `rarity`, with the `weights` that `training/` fits.

`person` then matches one row to the careers. `grounds` has what the row and the decisions say of each mention, and
`forest` carries that along the links. The result is a probability for each hit, the questions to ask, and a range.
`descriptions` puts a group into words.
"""
