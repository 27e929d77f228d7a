-- Ratios are summed as decimals, so that no order of addition changes a digit.
WITH papers AS (
    SELECT setnb, year, pmid, position_type, citation_count AS citations, rcr::DECIMAL(18, 10) AS rcr
    FROM verdicts
    JOIN dated_records USING (pmid)
    LEFT JOIN icite USING (pmid)
    WHERE verdict = 'counted'
)
SELECT setnb, year, count(pmid), {sums}, count(pmid) - count(citations), count(pmid) - count(rcr)
FROM (SELECT setnb, year FROM people_report)
LEFT JOIN papers USING (setnb, year)
GROUP BY setnb, year
ORDER BY setnb, year
