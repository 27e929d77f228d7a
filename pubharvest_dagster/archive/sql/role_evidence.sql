-- The credited publications about which anything is known, each with the article's authors who could be the person.
WITH wanted AS (
    SELECT setnb, pmid, article, version, key
    FROM credited
    JOIN sources USING (pmid)
    JOIN person_keys
        ON person_keys.person = credited.setnb
        AND person_keys.last_name = credited.last_name
        AND person_keys.fore_name IS NOT DISTINCT FROM credited.fore_name
        AND person_keys.orcid IS NOT DISTINCT FROM credited.orcid
),
fitting AS (
    SELECT DISTINCT setnb, pmid, article, version, position
    FROM (
        SELECT article, version, position, unnest(name_keys) AS key FROM contributors WHERE position IS NOT NULL
    )
    JOIN wanted USING (article, version, key)
),
candidates AS (
    SELECT
        setnb,
        pmid,
        list((surname, given_names, suffix, orcid) ORDER BY position) AS printed,
        list(
            (equal_contribution, co_first, co_last, corresponding, equal_evidence, corresponding_evidence)
            ORDER BY position
        ) AS roles
    FROM contributors
    JOIN fitting USING (article, version, position)
    GROUP BY setnb, pmid
)
SELECT
    credited.* EXCLUDE (pmcid),
    sources.article || '.' || sources.version AS source,
    printed,
    roles
FROM credited
LEFT JOIN sources USING (pmid)
LEFT JOIN candidates USING (setnb, pmid)
WHERE sources.article IS NOT NULL OR len(marked) > 0 OR equal_contribution IS NOT NULL
