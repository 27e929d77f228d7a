INSERT INTO absent_records FROM absent EXCEPT FROM absent_records;

-- An included record that the source has since deleted, usually as a duplicate, must not go on counting.
DELETE FROM records WHERE pmid IN (FROM absent) AND pmid NOT IN (SELECT pmid FROM hits);
DELETE FROM credits WHERE setnb IN (SELECT setnb FROM decisions SEMI JOIN absent USING (pmid));
