-- Each of the roster's groups with its rows of groups.csv, which has none for a group without papers.
WITH sizes AS (
    SELECT group_name, count(DISTINCT setnb) AS people, count(DISTINCT setnb) FILTER (harvested_at IS NULL) AS unharvested
    FROM memberships
    JOIN person_states USING (setnb)
    WHERE group_name IS NOT NULL
    GROUP BY group_name
),
years AS (
    SELECT "group" AS group_name, list([year, papers, shared_within, shared_between, members] ORDER BY year) AS years
    FROM groups_report
    GROUP BY ALL
)
SELECT group_name AS name, people, unharvested, coalesce(years, []) AS years
FROM sizes
LEFT JOIN years USING (group_name)
ORDER BY name
