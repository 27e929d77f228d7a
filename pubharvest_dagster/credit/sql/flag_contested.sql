-- The one flag that depends on the rest of the roster: two people are given the same authorship.
WITH contested AS (
    SELECT pmid, position FROM verdicts WHERE verdict = 'counted' AND position > 0 GROUP BY ALL HAVING count(*) > 1
)
UPDATE verdicts
SET flags = if('contested' IN flags, [flag FOR flag IN flags IF flag <> 'contested'], list_append(flags, 'contested'))
WHERE ('contested' IN flags) <> (
    verdict = 'counted'
    AND EXISTS (FROM contested WHERE contested.pmid = verdicts.pmid AND contested.position = verdicts.position)
)
