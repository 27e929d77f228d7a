"""The study's DuckDB database, which stores what each search returned, and the verdicts that follow from it.

`results` stores a source's answers, and `weights` the journal weights. The rules are in the package `credit`.
`states` says who is harvested, and `freshness` whether the files or reports are ahead.

`tables` declares what is stored, and `classic_tables` the views that users query. `store` opens the file. It first
runs any `migrations` that the file lacks.
"""
