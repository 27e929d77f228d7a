-- Journals without a weight. First come those that the weights seem to list under another spelling.
CREATE OR REPLACE TEMP MACRO gist(title) AS
    regexp_replace(lower(strip_accents(title)), '^the |\band\b| [:=(].*|[^a-z0-9]', '', 'g');

WITH unweighted AS (
    SELECT journal, mode(journal_title ORDER BY journal_title) AS journal_title, count(DISTINCT pmid) AS papers
    FROM (
        {weighted_credit}
    )
    WHERE weight IS NULL AND journal IS NOT NULL
    GROUP BY journal
),
spellings AS (
    SELECT gist(title) AS gist, min(title) AS title FROM journal_weights WHERE gist(title) <> '' GROUP BY ALL
),
hinted AS (
    SELECT journal, papers, coalesce(by_abbreviation.title, by_title.title) AS similar_title
    FROM unweighted
    LEFT JOIN spellings AS by_abbreviation ON by_abbreviation.gist = gist(journal)
    LEFT JOIN spellings AS by_title ON by_title.gist = gist(journal_title)
)
SELECT journal, concat('papers: ', papers, ', perhaps listed as ''' || similar_title || '''')
FROM hinted
ORDER BY similar_title IS NULL, papers DESC, journal
