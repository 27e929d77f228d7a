SELECT setnb, pmid, year, bin, position, concat(year, ', bin ', bin, ', position ', position) AS counted_as
FROM verdicts
JOIN records USING (pmid)
WHERE verdict = 'counted'
