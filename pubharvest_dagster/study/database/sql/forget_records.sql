DELETE FROM credits WHERE setnb IN (
    SELECT setnb FROM verdicts SEMI JOIN new_records USING (pmid)
    UNION ALL
    SELECT setnb FROM decisions SEMI JOIN new_records USING (pmid)
);
DELETE FROM records WHERE pmid IN (SELECT pmid FROM new_records);
DELETE FROM record_digests WHERE pmid IN (SELECT pmid FROM new_records);
