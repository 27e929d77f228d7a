SELECT setnb, 'PMID ' || string_agg(pmid, ', ' ORDER BY pmid)
FROM decisions
JOIN person_states USING (setnb)
ANTI JOIN verdicts USING (setnb, pmid)
WHERE harvested_at IS NOT NULL
GROUP BY setnb
ORDER BY setnb
