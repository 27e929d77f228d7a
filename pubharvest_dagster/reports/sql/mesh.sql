WITH headings AS (
    SELECT
        pmid,
        year,
        unnest(list_distinct([if($fold_headings, item.descriptor, item.text) FOR item IN headings])) AS heading
    FROM credited_records
)
SELECT Setnb, year, heading, count(*)
FROM PeoplePublications
JOIN headings USING (PMID)
GROUP BY ALL
ORDER BY Setnb, year, heading
