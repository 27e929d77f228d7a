"""Crediting: from what a harvest has stored to a verdict on each hit.

Each transaction that stores the `inputs` or a source's answers ends in `verdicts`, which judges again the people whom
it concerns, so the database never shows a count that is out of date. It takes them as `subjects`: a row of the roster
with its decisions.

A plain name's `careers` are costly to find and do not depend on the decisions. So a harvest finds them beforehand, in
its workers, and stores them. `attributions` then has only to match the person to them, which takes milliseconds.

`earlier_model` keeps the probabilities of a study that an earlier release counted, until the user asks for new ones.
A `recount` follows when a release has corrected a rule.
"""
