-- The records that have a probe's words in one text. `pairs` says which texts to try for which probe.
WITH texts AS (
    SELECT pmid, {padded} AS text
    FROM (SELECT pmid, unnest({items}) AS item FROM {records})
    WHERE regexp_matches(item, $worth_folding)
)
SELECT DISTINCT probe, pmid
FROM {pairs}
WHERE CASE
    WHEN NOT contains(text, literal) THEN false
    WHEN regex IS NOT NULL THEN regexp_matches(text, regex)
    WHEN width IS NULL THEN true
    ELSE true IN [
        list_bool_or([list_has_all(row[start:start + width - 1], words) FOR word, start IN row IF word IN words])
        FOR row IN [string_split(text, ' ')]
    ]
END
