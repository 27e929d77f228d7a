"""The mirror: a local copy of MEDLINE, kept as Parquet files and read through DuckDB.

The modules here are the format on disk. Each loaded file becomes one of the `segments`, which never change once they
are written. Every row has a `load_order`, and `superseded` lists the rows that later ones have replaced or deleted.
The `manifest` names the files that make up the mirror, so replacing it publishes a change in one step. `editing` lets
one `editor` at a time do that, after any `migrations` that are due. Readers take no lock: a `snapshot` shows one
manifest's records as the views in `tables`, together with the `mesh_tree`, and `status` sums a manifest up.

Four things are derived from the segments, so that work costs what it finds and not what the mirror holds. The
`name_index` leads from a name to its records, the `singles` give whole records without their neighbours, the `papers`
hold what attribution reads, and `changes` tells a refresh which PMIDs to look at. A reader that lacks one of them gets
the same answer more slowly.

The packages are the work: `load` changes the mirror, `search` answers queries, and `export` writes records out.
"""
