-- One section of the People report, against a count that is made afresh from the places in the author lists.
WITH places AS (
    SELECT
        setnb,
        CASE
            WHEN position = 1 THEN 1
            WHEN position = author_count THEN 2
            WHEN author_count >= 5 AND position = author_count - 1 THEN 4
            WHEN author_count >= 5 AND position = 2 THEN 5
            ELSE 3
        END AS place
    FROM verdicts
    JOIN dated_records USING (pmid)
    WHERE verdict = 'counted' AND ($bins IS NULL OR bin IN (SELECT unnest($bins::BIGINT[])))
        AND ($first_year IS NULL OR year BETWEEN $first_year AND $last_year)
),
recounted AS (
    SELECT setnb, coalesce(place, 0) AS place, count(*) AS papers FROM places GROUP BY setnb, ROLLUP (places.place)
),
reported AS (
    SELECT setnb, unnest(range(6)) AS place, unnest(sums) AS papers
    FROM (SELECT setnb, [{sums}] AS sums FROM {report} GROUP BY setnb)
)
SELECT setnb, place, coalesce(reported.papers, 0) AS in_report, coalesce(recounted.papers, 0) AS in_lists
FROM reported
FULL JOIN recounted USING (setnb, place)
WHERE in_report <> in_lists
ORDER BY setnb, place
