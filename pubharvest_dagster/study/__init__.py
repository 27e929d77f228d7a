"""A study is a folder: its settings, the input files that the user goes on editing, a database, reports and a log.

`folder` knows what is where in it, and `creation` makes a new one. `settings` reads `pubharvest.toml`. `input_files`
reads the roster, the types, the weights and the decisions from disk, and checks them against each other.
`decisions` reads the several files of those together, and adds to them; `decision_names` knows them by name.
`dagster_home` writes the files of the study's own Dagster instance. All that is stored is in `database`.
"""
