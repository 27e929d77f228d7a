"""Everything that imports Dagster: thin assets and jobs over the layers below."""
