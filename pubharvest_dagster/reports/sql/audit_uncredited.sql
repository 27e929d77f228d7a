SELECT setnb, 'hits: ' || (count(pmid) + coalesce(any_value(unlisted), 0))
FROM credits
SEMI JOIN (FROM person_states WHERE harvested_at IS NOT NULL) USING (setnb)
LEFT JOIN verdicts USING (setnb)
GROUP BY setnb
HAVING count(*) FILTER (verdict = 'counted' OR decided) = 0 AND count(pmid) + coalesce(any_value(unlisted), 0) > 0
ORDER BY count(pmid) + coalesce(any_value(unlisted), 0) DESC, setnb
