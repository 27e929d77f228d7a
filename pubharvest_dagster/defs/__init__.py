"""The Dagster project. No other package imports Dagster.

`graph` declares the assets and checks as the UI shows them, and `assets` has the steps that compute them: read the
inputs, update the mirror, harvest people, write the reports, fetch full text and citations. `jobs` are selections of
those assets, which the schedule and the `sensors` launch. `build` puts all this together for one study. The command
line (through `instance`), the UI (started by `ui`), the schedule and the tests all run these same jobs.

Steps pass no values to each other. They reach the study's database through the resource in `resources`, and the
database is the truth about who is harvested. Each person is a partition (`partitions`), and many people share one
run. Dagster would mark all of a run's partitions alike, so `partition_events` reports each person's own outcome.
`input_events` and `report_events` tell Dagster of the rest.

Whatever reaches beyond Dagster's public API is in `internals` and `storage`, each piece with its reason and a way
round it.
"""
