-- Lets the others who are credited with the same papers back in, for the co-authors and the contested papers.
INSERT INTO temp.verdicts
FROM stored.verdicts
SEMI JOIN (FROM temp.verdicts WHERE verdict = 'counted') USING (pmid)
WHERE verdict = 'counted' AND setnb NOT IN (FROM wanted);
INSERT INTO temp.roster FROM stored.roster WHERE setnb IN (SELECT setnb FROM temp.verdicts EXCEPT FROM wanted);
