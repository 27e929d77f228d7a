"""What the study, the mirror and the archive all need from the machine.

`files` replaces a file whole or not at all, and takes locks. `connections` opens DuckDB, `sql` loads statements from
`.sql` files, and `arrow` turns rows into the batches that DuckDB and Parquet take. `migrations` brings a stored format
up to date. `progress` is how long work reports on itself, and `clock` is the one place that reads the time of day.
`arrays` has sets of numbers as sorted arrays. `workers` runs jobs in other processes, each of which holds a `lifeline`
that ends it if its parent dies. Nothing here knows about people or publications.
"""
