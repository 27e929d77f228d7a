-- Decisions already made are listed too, so that saving this report over decisions.csv loses none.
WITH doubtful AS (
    SELECT flagged_verdicts.*, attribution = 'evidence' AND question IS NOT NULL AS is_question
    FROM flagged_verdicts
    LEFT JOIN roster USING (setnb)
    WHERE len(flags) > 0 OR similar_author IS NOT NULL OR decided OR question IS NOT NULL
)
SELECT
    setnb,
    pmid,
    CASE WHEN include THEN 'include' WHEN NOT include THEN 'exclude' END,
    if(include IS NULL, similar_position, decisions.position),
    note,
    verdict,
    nullif(array_to_string(remarks, '; '), ''),
    coalesce(author, similar_author),
    year,
    journal,
    title,
    'https://pubmed.ncbi.nlm.nih.gov/' || pmid || '/',
    probability
FROM doubtful
FULL JOIN decisions USING (setnb, pmid)
LEFT JOIN dated_records USING (pmid)
ORDER BY
    include IS NOT NULL,
    -- The evidence's questions come first, then a likely namesake, then a paper that is likely missed, then the lesser flags.
    CASE
        WHEN is_question THEN 0
        WHEN len(flags) > 0 THEN list_min([list_position($flags_by_doubt, flag) FOR flag IN flags])
        WHEN would_count AND NOT decided THEN list_position($flags_by_doubt, 'forename_conflict') + 0.5
    END NULLS LAST,
    if(is_question, 0, len(flags)) DESC,
    setnb,
    question,
    pmid
