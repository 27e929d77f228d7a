SELECT setnb, ''
FROM person_states
JOIN credits USING (setnb)
ANTI JOIN verdicts USING (setnb)
WHERE harvested_at IS NOT NULL AND coalesce(unlisted, 0) = 0
ORDER BY roster_row
