SELECT setnb, '' FROM person_states ANTI JOIN verdicts USING (setnb) WHERE harvested_at IS NOT NULL ORDER BY roster_row
