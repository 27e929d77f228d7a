-- Each credited publication with its journal's weight: by abbreviation, else by full title, else null.
WITH weights AS (
    SELECT lower(title) AS title, arg_min(weight, rowid) AS weight FROM journal_weights GROUP BY lower(title)
)
SELECT
    setnb, pmid, year, journal, journal_title, position_type, bin,
    coalesce(by_abbreviation.weight, by_title.weight) AS weight
FROM verdicts
JOIN records USING (pmid)
LEFT JOIN weights AS by_abbreviation ON by_abbreviation.title = lower(journal)
-- Older records end the full title with a full stop.
LEFT JOIN (SELECT rtrim(title, '.') AS title, arg_min(weight, title) AS weight FROM weights GROUP BY 1) AS by_title
    ON by_title.title = rtrim(lower(journal_title), '.')
WHERE verdict = 'counted'
