INSERT INTO recounts
SELECT
    $now,
    setnb,
    pmid,
    CASE
        WHEN verdict IN ('duplicate', 'correction') THEN verdict
        WHEN verdict = 'bin_0' OR counted_before.bin <> counted_after.bin THEN 'bin'
        WHEN counted_before.year <> counted_after.year THEN 'year'
        ELSE 'name'
    END,
    counted_before.counted_as,
    counted_after.counted_as
FROM counted_before
FULL JOIN counted_after USING (setnb, pmid)
LEFT JOIN verdicts USING (setnb, pmid)
WHERE counted_before.counted_as IS DISTINCT FROM counted_after.counted_as
ORDER BY setnb, pmid
