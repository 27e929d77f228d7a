CREATE OR REPLACE TEMP TABLE own_affiliations AS
SELECT pmid, position, string_agg(nullif(coalesce(shown, text), ''), ' | ' ORDER BY turn) AS affiliation
FROM own_addresses
LEFT JOIN cleaned USING (text)
GROUP BY pmid, position;

DROP TABLE own_addresses
