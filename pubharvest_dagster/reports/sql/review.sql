-- Decisions already made are listed too, so that saving this report over decisions.csv loses none.
WITH doubtful AS (
    FROM verdicts WHERE len(flags) > 0 OR similar_author IS NOT NULL OR decided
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
    'https://pubmed.ncbi.nlm.nih.gov/' || pmid || '/'
FROM doubtful
FULL JOIN decisions USING (setnb, pmid)
LEFT JOIN records USING (pmid)
ORDER BY
    include IS NOT NULL,
    -- A likely namesake comes first, then a paper that is likely missed, then the lesser flags.
    CASE
        WHEN len(flags) > 0 THEN list_min([list_position($flags_by_doubt, flag) FOR flag IN flags])
        WHEN would_count THEN list_position($flags_by_doubt, 'forename_conflict') + 0.5
    END NULLS LAST,
    len(flags) DESC,
    setnb,
    pmid
