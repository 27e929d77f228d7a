-- The one flag that depends on the rest of the roster: two people are given the same authorship.
-- It can change only on the papers whose verdicts were `forgotten`, or are new since those people were `uncredited`.
WITH claims AS (
    SELECT
        rowid AS id,
        verdict = 'counted' AND position > 0
            AND count(*) FILTER (verdict = 'counted') OVER (PARTITION BY pmid, position) > 1 AS is_contested
    FROM verdicts
    SEMI JOIN (FROM forgotten UNION SELECT pmid FROM verdicts SEMI JOIN uncredited USING (setnb)) USING (pmid)
    QUALIFY is_contested <> ('contested' IN flags)
)
UPDATE verdicts
SET flags = if(is_contested, list_append(flags, 'contested'), [flag FOR flag IN flags IF flag <> 'contested'])
FROM claims
WHERE verdicts.rowid = id
