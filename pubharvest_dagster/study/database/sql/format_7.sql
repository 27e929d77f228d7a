CREATE TABLE cited_records (pmid BIGINT, cited_pmids BIGINT[]);
INSERT INTO cited_records
SELECT pmid, [item.pmid FOR item IN "references" IF item.pmid IS NOT NULL] AS cited_pmids
FROM records
WHERE len(cited_pmids) > 0;
