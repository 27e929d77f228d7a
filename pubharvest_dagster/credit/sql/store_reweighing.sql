INSERT INTO recounts
SELECT $now, setnb, pmid, 'weight', 'weight ' || former.weight::DOUBLE, 'weight ' || coalesce(paper.weight, 0)::DOUBLE
FROM verdicts
JOIN former_weights AS former USING (pmid)
JOIN paper_weights AS paper USING (pmid)
WHERE verdict = 'counted' AND former.weight <> coalesce(paper.weight, 0)
ORDER BY setnb, pmid
