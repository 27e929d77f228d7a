SELECT setnb, pmid, coalesce(sources.pmcid, credited.pmcid) AS pmcid, co_first, co_last, corresponding, evidence
FROM credited
LEFT JOIN sources USING (pmid)
LEFT JOIN known USING (setnb, pmid)
ORDER BY setnb, pmid
