WITH reported AS (
    SELECT setnb, {total} AS total, list(year ORDER BY year) FILTER ({differs}) AS years FROM {report} GROUP BY setnb
),
credited AS (
    SELECT setnb, count(*) AS papers FROM verdicts WHERE verdict = 'counted' GROUP BY setnb
)
SELECT
    setnb,
    coalesce('positions in ' || array_to_string(years, ', '), concat(coalesce(total, 0), ' reported, ', papers, ' counted'))
FROM reported
FULL JOIN credited USING (setnb)
WHERE years IS NOT NULL OR total <> papers OR reported.setnb IS NULL
ORDER BY setnb
