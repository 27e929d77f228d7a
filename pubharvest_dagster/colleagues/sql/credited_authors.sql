-- Whom the study credits with each author of those papers. Of several, it is someone who is not only a colleague, then
-- the surest, then the one who was listed as that author, then the one whose row names the paper.
SELECT pmid, position, setnb
FROM verdicts
SEMI JOIN (FROM star_papers WHERE makes_ties) USING (pmid)
JOIN roster USING (setnb)
LEFT JOIN (SELECT pmid, position, setnb AS listed FROM colleague_ids) USING (pmid, position)
WHERE verdict = 'counted' AND position > 0
QUALIFY row_number() OVER (
    PARTITION BY pmid, position
    ORDER BY
        setnb IN (FROM only_colleagues),
        coalesce(probability, 0.5) DESC,
        setnb IS DISTINCT FROM listed,
        list_contains(evidence.known_pmids, pmid) DESC NULLS LAST,
        roster_row
) = 1
