SELECT setnb, 'hits: ' || count(*)
FROM verdicts
GROUP BY setnb
HAVING count(*) FILTER (verdict = 'counted' OR decided) = 0
ORDER BY count(*) DESC, setnb
