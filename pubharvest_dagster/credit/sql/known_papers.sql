-- Each known paper of the `wanted` people that is stored and that the source still has: as the row gives it, and its PMID.
WITH people AS (
    SELECT setnb, evidence FROM roster SEMI JOIN wanted USING (setnb) WHERE attribution <> 'off'
),
ids AS (
    SELECT setnb, unnest(evidence.known_dois) AS given FROM people
)
SELECT setnb, given, min(pmid)
FROM (
    SELECT setnb, pmid::VARCHAR AS given, pmid
    FROM (SELECT setnb, unnest(evidence.known_pmids) AS pmid FROM people)
    SEMI JOIN records USING (pmid)
    UNION ALL
    SELECT setnb, given, pmid FROM records JOIN ids ON lower(doi) = given
    UNION ALL
    SELECT setnb, given, pmid FROM records JOIN ids ON lower(pmcid) = given
)
ANTI JOIN absent_records USING (pmid)
GROUP BY ALL
