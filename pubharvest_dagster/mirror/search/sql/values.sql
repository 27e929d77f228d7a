-- The records that have a value like a probe's pattern. The detail is worked out only where the key is wanted.
WITH keyed AS (
    SELECT pmid, item, {key} AS key
    FROM (SELECT pmid, unnest({items}) AS item FROM {records})
), wanted AS (
    SELECT pmid, join_key, key || {detail} AS value
    FROM (SELECT pmid, item, key, {join_keys} AS join_key FROM keyed)
    WHERE join_key IN (SELECT join_key FROM search_probes)
)
SELECT DISTINCT probe, pmid
FROM wanted JOIN search_probes USING (join_key)
WHERE CASE WHEN starts_with(value, literal) THEN value LIKE pattern END
