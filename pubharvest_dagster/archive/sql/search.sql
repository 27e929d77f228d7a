-- The papers whose latest manuscript or latest published version meets a condition, newest first.
-- A date that lacks its month or day stands for the first that it can mean, as in PubMed.
WITH dated AS (
    SELECT
        *,
        try_cast(left(published || '-01-01', 10) AS DATE) AS published_on,
        try_cast(left(issue_date || '-01-01', 10) AS DATE) AS issued_on
    FROM stored
),
hits AS (
    SELECT article, pmcid, version, pmid, doi, published, journal, title, state, licence FROM dated WHERE {condition}
)
SELECT pmcid, version, pmid, doi, published, journal, title, state, licence
FROM hits
JOIN instances USING (article, version)
QUALIFY version = max(version) OVER (PARTITION BY article)
ORDER BY published DESC NULLS LAST, article
