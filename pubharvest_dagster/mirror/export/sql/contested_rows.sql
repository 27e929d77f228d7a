-- The rows that the mirror's superseded.sql must judge. A PMID's only row, if it is a record, stands in any case.
CREATE VIEW touched_rows AS
SELECT pmid, version, load_order, kind
FROM keys
WHERE NOT skipped AND pmid IN (SELECT pmid FROM keys GROUP BY pmid HAVING count(*) > 1 OR bool_or(kind <> 'record'))
