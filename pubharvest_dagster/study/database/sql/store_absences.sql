INSERT INTO absent_records FROM absent EXCEPT FROM absent_records;
DELETE FROM unfetched_records WHERE pmid IN (FROM absent);
DELETE FROM credits WHERE setnb IN (
    SELECT setnb FROM decisions SEMI JOIN absent USING (pmid)
    UNION ALL
    SELECT setnb FROM (SELECT setnb, unnest(evidence.known_pmids) AS pmid FROM roster) SEMI JOIN absent USING (pmid)
    UNION ALL
    SELECT setnb FROM verdicts SEMI JOIN absent USING (pmid)
);
