-- An address names its author by their place among all authors, groups included, which a position leaves out.
CREATE OR REPLACE TEMP TABLE own_addresses AS
WITH addresses AS (
    SELECT
        pmid,
        unnest([authors[item.number].position FOR item IN affiliations]) AS position,
        unnest(affiliations) AS address,
        generate_subscripts(affiliations, 1) AS turn
    FROM credited_records
)
SELECT pmid, position, turn, address.text
FROM addresses
SEMI JOIN (FROM verdicts WHERE verdict = 'counted') USING (pmid, position)
WHERE address.role = 'author'
