INSERT INTO cited_records
SELECT pmid, [item.pmid FOR item IN "references" IF item.pmid IS NOT NULL] AS cited_pmids
FROM new_records
WHERE len(cited_pmids) > 0
