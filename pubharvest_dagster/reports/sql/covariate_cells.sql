-- One cell for each person and further column: the distinct values of the person's rows, in the roster's order.
CREATE OR REPLACE TEMP TABLE covariate_cells AS
WITH cells AS (
    SELECT place, unnest(setnbs) AS setnb, unnest(texts) AS value, generate_subscripts(texts, 1) AS turn FROM covariates
),
distinct_cells AS (
    SELECT place, setnb, value, min(turn) AS turn FROM cells WHERE value <> '' GROUP BY place, setnb, value
)
SELECT place, setnb, string_agg(value, '; ' ORDER BY turn) AS value, count(*) > 1 AS has_several
FROM distinct_cells
GROUP BY place, setnb
