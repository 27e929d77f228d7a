SELECT journal, 'papers: ' || count(DISTINCT pmid)
FROM (
    {weighted_credit}
)
WHERE weight IS NULL AND journal IS NOT NULL
GROUP BY journal
ORDER BY count(DISTINCT pmid) DESC, journal
