-- Two colleagues of whom one is mostly credited with the other's authorships. Their whole careers show what the joint
-- papers alone could not.
WITH credit AS (
    SELECT setnb, pmid, position, count(*) OVER (PARTITION BY setnb) AS papers
    FROM verdicts
    WHERE verdict = 'counted' AND position > 0 AND setnb IN (SELECT setnb FROM ties UNION SELECT star_setnb FROM ties)
)
SELECT own.setnb, concat(count(*), ' papers in common with ', other.setnb)
FROM credit AS own
JOIN credit AS other USING (pmid, position)
WHERE (own.papers, other.setnb) < (other.papers, own.setnb)
GROUP BY own.setnb, other.setnb, own.papers
HAVING count(*) * 2 > own.papers
ORDER BY count(*) DESC, own.setnb, other.setnb
