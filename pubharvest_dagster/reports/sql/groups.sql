WITH group_papers AS (
    SELECT group_name, pmid, min(setnb) AS one_member, max(setnb) AS another_member
    FROM member_papers
    WHERE group_name IS NOT NULL
    GROUP BY ALL
),
-- With two people and two groups on a paper, each of its groups has a member who wrote with a member of another.
joint_papers AS (
    SELECT pmid, count(*) > 1 AND min(one_member) <> max(another_member) AS is_joint FROM group_papers GROUP BY pmid
),
counts AS (
    SELECT
        group_name,
        year,
        count(*) AS papers,
        -- Summed as decimals, so that no order of addition changes a digit.
        sum(weight)::VARCHAR::DOUBLE AS weighted,
        count(*) FILTER (one_member <> another_member) AS shared_within,
        count(*) FILTER (is_joint) AS shared_between
    FROM group_papers
    JOIN joint_papers USING (pmid)
    JOIN dated_records USING (pmid)
    LEFT JOIN paper_weights USING (pmid)
    GROUP BY ALL
),
spans AS (
    SELECT group_name, coalesce($first_year, min(year)) AS first_year, coalesce($last_year, max(year)) AS last_year
    FROM (SELECT DISTINCT group_name FROM memberships WHERE group_name IS NOT NULL)
    LEFT JOIN counts USING (group_name)
    GROUP BY group_name
),
years AS (
    SELECT group_name, unnest(generate_series(first_year, last_year)) AS year FROM spans
),
sizes AS (
    SELECT
        group_name,
        year,
        count(DISTINCT setnb) AS members,
        count(DISTINCT setnb) FILTER (harvested_at IS NULL) AS unharvested
    FROM years
    JOIN memberships USING (group_name)
    JOIN person_states USING (setnb)
    WHERE (year < year(member_from) OR year > year(member_until)) IS NOT true
    GROUP BY ALL
),
-- A year of which nothing is known has no zeros.
filled AS (
    SELECT *, if(unharvested = members, NULL, 0) AS zero
    FROM years
    LEFT JOIN counts USING (group_name, year)
    LEFT JOIN sizes USING (group_name, year)
)
SELECT
    group_name,
    year,
    coalesce(papers, zero),
    if($has_weights, coalesce(weighted, zero), NULL),
    coalesce(members, 0),
    coalesce(shared_within, zero),
    coalesce(shared_between, zero),
    coalesce(unharvested, 0)
FROM filled
ORDER BY group_name, year
