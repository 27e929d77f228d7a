-- On the study: each credited publication, with the person's entry in PubMed's author list and PubMed's marks.
-- A name that stands twice in a list gives no entry, unless a decision says which it is.
WITH credited AS (
    SELECT
        setnb,
        pmid,
        verdicts.position,
        list_contains(flags, 'name_twice') AND decisions.position IS NULL AS is_ambiguous
    FROM verdicts
    LEFT JOIN decisions USING (setnb, pmid)
    WHERE verdict = 'counted'
),
papers AS (
    SELECT
        pmid,
        pmcid,
        author_count,
        authors_complete,
        [a.position FOR a IN authors IF a.equal_contribution AND a.position IS NOT NULL] AS marked
    FROM records
),
entries AS (
    SELECT setnb, pmid, author.*
    FROM (SELECT pmid, unnest(authors) AS author FROM records) AS listed
    JOIN credited USING (pmid)
    WHERE author.position = credited.position AND NOT is_ambiguous
)
SELECT
    setnb,
    pmid,
    pmcid,
    is_ambiguous,
    entries.position,
    last_name,
    fore_name,
    initials,
    suffix,
    orcid,
    equal_contribution,
    author_count,
    authors_complete,
    marked
FROM credited
JOIN papers USING (pmid)
LEFT JOIN entries USING (setnb, pmid)
