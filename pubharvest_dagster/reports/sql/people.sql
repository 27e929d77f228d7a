WITH counts AS (
    SELECT
        setnb,
        year,
        {counts}
    FROM verdicts
    JOIN dated_records USING (pmid)
    LEFT JOIN paper_weights USING (pmid)
    WHERE verdict = 'counted'
    GROUP BY setnb, year
),
-- The panel's years if the study has any, else the career's. Nobody who lacks a result gets a row of zeros.
spans AS (
    SELECT setnb, coalesce($first_year, min(year)) AS first_year, coalesce($last_year, max(year)) AS last_year
    FROM person_states
    LEFT JOIN counts USING (setnb)
    WHERE harvested_at IS NOT NULL
    GROUP BY setnb
)
SELECT setnb, year, {zero_filled}
FROM (SELECT setnb, unnest(generate_series(first_year, last_year)) AS year FROM spans)
LEFT JOIN counts USING (setnb, year)
ORDER BY setnb, year
