WITH credit AS (
    SELECT setnb, pmid, year, weight, $max_authors = 0 OR author_count <= $max_authors AS makes_ties
    FROM verdicts
    JOIN dated_records USING (pmid)
    LEFT JOIN paper_weights USING (pmid)
    WHERE verdict = 'counted'
),
-- Without a result for the star, every paper would seem to be written without them.
pairs AS (
    FROM ties WHERE star_setnb IN (SELECT setnb FROM person_states WHERE harvested_at IS NOT NULL)
),
counts AS (
    SELECT
        pairs.setnb,
        star_setnb,
        own.year,
        count(star.pmid) AS joint,
        count(*) - count(star.pmid) AS other,
        sum(own.weight) FILTER (star.pmid IS NOT NULL) AS joint_weight,
        sum(own.weight) FILTER (star.pmid IS NULL) AS other_weight
    FROM pairs
    JOIN credit AS own USING (setnb)
    LEFT JOIN (FROM credit WHERE makes_ties) AS star ON star.setnb = star_setnb AND star.pmid = own.pmid
    GROUP BY ALL
),
spans AS (
    SELECT setnb, star_setnb, min(year) AS first_year, max(year) AS last_year FROM counts WHERE joint > 0 GROUP BY ALL
)
SELECT
    setnb,
    star_setnb,
    year,
    coalesce(joint, 0),
    coalesce(other, 0),
    -- Summed as decimals, so that no order of addition changes a digit; text then gives the nearest double.
    if($has_weights, coalesce(joint_weight, 0)::VARCHAR::DOUBLE, NULL),
    if($has_weights, coalesce(other_weight, 0)::VARCHAR::DOUBLE, NULL),
    first_year,
    last_year
FROM pairs
JOIN (SELECT setnb, year FROM people_report) USING (setnb)
LEFT JOIN counts USING (setnb, star_setnb, year)
LEFT JOIN spans USING (setnb, star_setnb)
ORDER BY setnb, star_setnb, year
