-- People are joined by their numbers, since a paper that 1,000 of them share makes a million pairs.
WITH numbered AS (
    SELECT setnb, (row_number() OVER (ORDER BY setnb))::INTEGER AS person FROM roster
),
credit AS (
    SELECT pmid, year, person, position_type = $first AS is_first, position_type = $last AS is_last
    FROM verdicts
    JOIN dated_records USING (pmid)
    JOIN numbered USING (setnb)
    WHERE verdict = 'counted' AND ($max_authors = 0 OR author_count <= $max_authors)
),
ties AS (
    SELECT
        own.person,
        other.person AS coauthor,
        own.year,
        count(*) AS papers,
        count(*) FILTER (own.is_first AND other.is_last) AS first_last,
        count(*) FILTER (own.is_last AND other.is_first) AS last_first
    FROM credit AS own
    JOIN credit AS other USING (pmid)
    WHERE own.person <> other.person
    GROUP BY ALL
)
SELECT own.setnb, other.setnb, year, papers, first_last, last_first
FROM ties
JOIN numbered AS own USING (person)
JOIN numbered AS other ON other.person = coauthor
ORDER BY ties.person, coauthor, year
