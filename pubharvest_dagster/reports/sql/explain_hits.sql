SELECT
    pmid, year, verdict, position, position_type, author_count, bin, publication_type, decided, similar_author, remarks,
    title,
    journal,
    [item.name FOR item IN authors],
    languages,
    [item.name FOR item IN publication_types],
    probability
FROM flagged_verdicts
LEFT JOIN dated_records USING (pmid)
WHERE setnb = $setnb
ORDER BY year, pmid
