WITH papers AS (
    SELECT
        pmid, journal, year, month, day, title, volume, issue, author_count, pages, doi, pmcid, electronic_date,
        [item.agency FOR item IN grants IF item.agency IS NOT NULL] AS agencies,
        [item.date FOR item IN history IF item.status = 'pubmed'][1] AS pubmed_date
    FROM credited_records
)
SELECT
    setnb, pmid, journal, year, month, day, title, volume, issue, position, author_count, bin, pages,
    -- Not list_distinct, which keeps no order.
    nullif(array_to_string(list_filter(agencies, lambda agency, i: list_position(agencies, agency) = i), '; '), ''),
    publication_type,
    doi,
    pmcid,
    electronic_date,
    pubmed_date,
    weight::VARCHAR::DOUBLE,
    probability,
    list_contains(flags, 'retracted')::BIGINT,
    affiliation
FROM verdicts
JOIN papers USING (pmid)
LEFT JOIN paper_weights USING (pmid)
LEFT JOIN own_affiliations USING (pmid, position)
WHERE verdict = 'counted'
ORDER BY setnb, year, pmid
