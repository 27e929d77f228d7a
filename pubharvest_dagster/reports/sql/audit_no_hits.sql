SELECT setnb, if(has_query, 'check the query', 'check how the name is spelled')
FROM person_states
JOIN roster USING (setnb, roster_row)
JOIN credits USING (setnb)
ANTI JOIN verdicts USING (setnb)
WHERE harvested_at IS NOT NULL AND coalesce(unlisted, 0) = 0
ORDER BY roster_row
