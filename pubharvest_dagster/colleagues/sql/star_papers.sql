-- The papers on which colleagues are told apart. Those of stars who are not asked for are among them, so that the
-- outcome does not depend on who is.
CREATE OR REPLACE TEMP TABLE star_papers AS
SELECT pmid, author_count, $max_authors = 0 OR author_count <= $max_authors AS makes_ties
FROM records
WHERE pmid IN (
    SELECT pmid
    FROM verdicts
    WHERE verdict = 'counted' AND setnb IN (FROM all_stars UNION SELECT star_setnb FROM ties)
    UNION
    SELECT pmid FROM colleague_ids
)
