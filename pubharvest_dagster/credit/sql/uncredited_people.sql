-- The people whose search has a result, whose included records have been asked for, whose decisions agree, and
-- who have no verdicts yet.
WITH awaiting AS (
    SELECT setnb
    FROM decisions
    ANTI JOIN credits USING (setnb)
    ANTI JOIN absent_records USING (pmid)
    ANTI JOIN (SELECT pmid FROM records SEMI JOIN decisions USING (pmid)) USING (pmid)
    WHERE include
    UNION
    SELECT setnb FROM decision_rows WHERE dispute IS NOT NULL
),
due AS (
    SELECT setnb, widened, exact_at, exact_pmids, search_id
    FROM roster
    JOIN searches USING (search_id)
    WHERE searched_at IS NOT NULL AND setnb NOT IN (SELECT setnb FROM credits) AND setnb NOT IN (FROM awaiting)
),
found AS (
    SELECT search_id, list(pmid) AS pmids FROM hits SEMI JOIN due USING (search_id) GROUP BY search_id
)
SELECT setnb, widened, exact_at, coalesce(exact_pmids, []), coalesce(pmids, []) AS pmids
FROM due
LEFT JOIN found USING (search_id)
-- Co-authors come together, so that their shared records are loaded once.
ORDER BY list_min(pmids), setnb
