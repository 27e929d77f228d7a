-- Journals without a weight. First come those that the weights seem to list under another name.
SELECT
    journal,
    concat(
        'papers: ', count(*),
        if(bool_or(is_listed), ', listed without a weight', ', perhaps listed as ''' || min(listed_as) || '''')
    )
FROM paper_weights
JOIN credited_records USING (pmid)
WHERE weight IS NULL AND journal IS NOT NULL
GROUP BY journal
ORDER BY bool_or(is_listed) OR min(listed_as) IS NULL, count(*) DESC, journal
