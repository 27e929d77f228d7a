-- The credited papers that were asked for, newest first. `members` is null for one that is outside the appointments.
WITH credit AS (
    SELECT pmid, bool_or(list_contains(flags, 'retracted')) AS is_retracted
    FROM verdicts
    WHERE verdict = 'counted' AND setnb IN (SELECT unnest($setnbs::VARCHAR[]))
    GROUP BY pmid
),
-- Someone of whom no appointment is known is a member at all times.
as_members AS (
    SELECT pmid, setnb, position FROM member_papers WHERE $groups = []::VARCHAR[] OR list_contains($groups, group_name)
    UNION
    SELECT pmid, setnb, position FROM verdicts ANTI JOIN memberships USING (setnb) WHERE verdict = 'counted'
),
members_on AS (
    SELECT pmid, list(position) AS members
    FROM as_members
    WHERE setnb IN (SELECT unnest($setnbs::VARCHAR[]))
    GROUP BY pmid
)
SELECT pmid, members, is_retracted, [item.date FOR item IN history IF item.status = 'pubmed'][1] AS entered
FROM credit
JOIN dated_records USING (pmid)
LEFT JOIN members_on USING (pmid)
WHERE ($first_year IS NULL OR year BETWEEN $first_year AND $last_year) AND NOT ($lacks_pmcid AND pmcid IS NOT NULL)
ORDER BY year DESC, entered DESC, pmid DESC
