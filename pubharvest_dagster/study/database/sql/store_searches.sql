CREATE OR REPLACE TEMP TABLE old_hits AS FROM hits SEMI JOIN new_searches USING (search_id);
CREATE OR REPLACE TEMP TABLE added_hits AS FROM new_hits EXCEPT FROM old_hits;
CREATE OR REPLACE TEMP TABLE removed_hits AS FROM old_hits EXCEPT FROM new_hits;

INSERT INTO changes
SELECT new_searches.searched_at, setnb, pmid, change
FROM (SELECT *, 'added' AS change FROM added_hits UNION ALL SELECT *, 'removed' FROM removed_hits)
JOIN new_searches USING (search_id)
JOIN roster USING (search_id)
WHERE search_id IN (SELECT search_id FROM searches WHERE searched_at IS NOT NULL);

-- A widened search remembers its last exact result, for people who have no name to tell their papers by.
CREATE OR REPLACE TEMP TABLE exact_results AS
SELECT
    search_id,
    if(widened, exact_at, searched_at) AS last_exact_at,
    if(widened, exact_pmids, (SELECT list(pmid) FROM old_hits WHERE old_hits.search_id = searches.search_id)) AS last_pmids
FROM searches
WHERE search_id IN (SELECT search_id FROM new_searches WHERE widened);

DELETE FROM hits USING removed_hits WHERE hits.search_id = removed_hits.search_id AND hits.pmid = removed_hits.pmid;
INSERT INTO hits FROM added_hits;

-- A search that found just what it found before leaves the verdicts as they are.
DELETE FROM credits WHERE setnb IN (
    SELECT setnb FROM roster WHERE search_id IN (
        SELECT search_id FROM added_hits
        UNION ALL SELECT search_id FROM removed_hits
        UNION ALL SELECT search_id FROM new_searches WHERE widened
        UNION ALL SELECT search_id FROM searches SEMI JOIN new_searches USING (search_id) WHERE widened
    )
);
-- Someone who could not be credited has no verdicts by which a new copy of a record would make them due.
DELETE FROM credits WHERE error IS NOT NULL AND setnb IN (SELECT setnb FROM roster SEMI JOIN new_searches USING (search_id));
DELETE FROM searches WHERE search_id IN (SELECT search_id FROM new_searches);

-- A new hit may be a record that was stored long ago for someone else. The next refresh must look back that far.
INSERT INTO searches
SELECT new_searches.* REPLACE (
    least(current_at, oldest) AS current_at, last_exact_at AS exact_at, coalesce(last_pmids, []) AS exact_pmids
)
FROM new_searches
LEFT JOIN exact_results USING (search_id)
LEFT JOIN (
    SELECT search_id, min(loaded_at) AS oldest FROM added_hits JOIN records USING (pmid) GROUP BY search_id
) USING (search_id);
