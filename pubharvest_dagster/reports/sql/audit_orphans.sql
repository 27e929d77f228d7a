SELECT DISTINCT setnb, 'has verdicts but is not on the roster' FROM verdicts ANTI JOIN roster USING (setnb)
UNION ALL
SELECT DISTINCT 'PMID ' || pmid, 'is credited but not stored'
FROM verdicts ANTI JOIN records USING (pmid)
WHERE verdict = 'counted'
UNION ALL
SELECT DISTINCT 'search ' || search_id, 'has hits but no result' FROM hits ANTI JOIN searches USING (search_id)
UNION ALL
SELECT 'PMID ' || pmid, 'is stored twice' FROM records GROUP BY pmid HAVING count(*) > 1
ORDER BY ALL
