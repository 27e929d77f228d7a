SELECT
    setnb,
    similar_author,
    string_agg(DISTINCT remarks[1], '; ' ORDER BY remarks[1]),
    count(*),
    count(*) FILTER (would_count) AS would_add
FROM verdicts
WHERE similar_author IS NOT NULL
GROUP BY setnb, similar_author
ORDER BY setnb, would_add DESC, similar_author
