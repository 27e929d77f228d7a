-- The papers that count or may, or only the record $pmid, by journal and year. The linking ISSN comes last.
SELECT
    journal,
    journal_title,
    [upper(issn.value) FOR issn IN issns IF issn.type IS DISTINCT FROM 'Linking']
    || [upper(issn.value) FOR issn IN issns IF issn.type = 'Linking'],
    year,
    list(pmid)
FROM dated_records
WHERE pmid = $pmid OR ($pmid IS NULL AND pmid IN (SELECT pmid FROM verdicts WHERE verdict = 'counted' OR would_count))
GROUP BY ALL
