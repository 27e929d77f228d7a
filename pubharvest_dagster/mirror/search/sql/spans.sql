-- The records that have a number within a probe's span.
WITH numbers AS (
    SELECT pmid, unnest({items}) AS number FROM {records}
)
SELECT DISTINCT probe, pmid
FROM {pairs}
WHERE number BETWEEN low AND high
