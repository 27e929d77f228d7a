CREATE OR REPLACE TEMP TABLE old_hits AS FROM hits SEMI JOIN new_searches USING (search_id);
CREATE OR REPLACE TEMP TABLE added_hits AS FROM new_hits EXCEPT FROM old_hits;
CREATE OR REPLACE TEMP TABLE removed_hits AS FROM old_hits EXCEPT FROM new_hits;

INSERT INTO changes
SELECT new_searches.searched_at, setnb, pmid, change
FROM (SELECT *, 'added' AS change FROM added_hits UNION ALL SELECT *, 'removed' FROM removed_hits)
JOIN new_searches USING (search_id)
JOIN roster USING (search_id)
WHERE search_id IN (SELECT search_id FROM searches WHERE searched_at IS NOT NULL);

DELETE FROM hits USING removed_hits WHERE hits.search_id = removed_hits.search_id AND hits.pmid = removed_hits.pmid;
INSERT INTO hits FROM added_hits;

DELETE FROM credits WHERE setnb IN (SELECT setnb FROM roster SEMI JOIN new_searches USING (search_id));
DELETE FROM searches WHERE search_id IN (SELECT search_id FROM new_searches);

-- A new hit may be a record that was stored long ago for someone else. The next refresh must look back that far.
INSERT INTO searches
SELECT new_searches.* REPLACE (least(current_at, oldest) AS current_at)
FROM new_searches
LEFT JOIN (
    SELECT search_id, min(loaded_at) AS oldest FROM added_hits JOIN records USING (pmid) GROUP BY search_id
) USING (search_id);
