WITH people_on AS (
    SELECT
        pmid,
        string_agg(setnb, '; ' ORDER BY position < 0, position, setnb) AS setnbs,
        string_agg(name, '; ' ORDER BY position < 0, position, setnb) AS names,
        bool_or(list_contains(flags, 'retracted')) AS retracted,
        any_value(publication_type) AS publication_type
    FROM verdicts
    JOIN (SELECT setnb, coalesce(nullif(concat_ws(' ', first_name, last_name), ''), names[1]) AS name FROM roster) USING (setnb)
    WHERE verdict = 'counted'
    GROUP BY pmid
),
groups_on AS (
    SELECT pmid, array_to_string(list_sort(list(DISTINCT group_name)), '; ') AS groups
    FROM member_papers
    WHERE group_name IS NOT NULL
    GROUP BY pmid
)
SELECT
    pmid,
    year,
    array_to_string(
        [author.name FOR author IN authors IF author.valid AND author.name NOT IN ('et al', 'et al.')]
        || if(authors_complete, [], ['et al.']),
        '; '
    ),
    title,
    journal,
    volume,
    issue,
    pages,
    pub_date,
    doi,
    pmcid,
    electronic_date,
    [item.date FOR item IN history IF item.status = 'pubmed'][1],
    publication_type,
    retracted::BIGINT,
    setnbs,
    names,
    groups
FROM people_on
JOIN dated_records USING (pmid)
LEFT JOIN groups_on USING (pmid)
ORDER BY year, pmid
