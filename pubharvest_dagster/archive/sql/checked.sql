-- What the checks look at, for the latest manuscript and the latest published version of each paper.
SELECT
    article,
    version,
    is_manuscript,
    pmid,
    doi,
    title,
    journal,
    journal_id,
    publisher,
    volume,
    issue,
    coalesce(first_page, elocation) AS page,
    published,
    issue_date,
    coalesce(licence, licence_url, licence_text) AS licence,
    referred_files,
    coalesce(held_files, []) AS held_files
FROM instances
JOIN stored USING (article, version)
LEFT JOIN (SELECT article, version, list(name) AS held_files FROM files GROUP BY ALL) USING (article, version)
ORDER BY article, version
