SELECT setnb, pmid
FROM decisions
WHERE include AND ($refresh OR pmid NOT IN (SELECT pmid FROM records) OR pmid IN (SELECT pmid FROM absent_records))
ORDER BY ALL
