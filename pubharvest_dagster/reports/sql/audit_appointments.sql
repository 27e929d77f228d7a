WITH unsure AS (
    SELECT DISTINCT setnb, pmid FROM member_papers GROUP BY setnb, pmid, group_name HAVING bool_and(is_unsure)
)
SELECT setnb, 'PMID ' || string_agg(pmid, ', ' ORDER BY pmid) FROM unsure GROUP BY setnb ORDER BY setnb
