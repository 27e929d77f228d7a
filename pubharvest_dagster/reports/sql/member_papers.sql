-- A row for each credited paper, person and membership that the paper falls in. Without the settings for groups and
-- appointments, everyone is a member at all times, of no group.
WITH issues AS (
    -- The days that the issue's date can mean. A season or a span of months stands for its first month.
    SELECT
        pmid,
        electronic_date,
        coalesce(print_date, make_date(year, 1, 1)) AS first_day,
        CASE
            WHEN month IS NULL OR print_date IS NULL THEN make_date(year, 12, 31)
            WHEN day IS NULL THEN last_day(print_date)
            ELSE print_date
        END AS last_day
    FROM records
),
dated AS (
    -- The day online says which of those days it is, if it is one of them.
    SELECT
        pmid,
        electronic_date BETWEEN first_day AND last_day AS is_online,
        if(is_online, electronic_date, first_day) AS earliest,
        if(is_online, electronic_date, last_day) AS latest
    FROM issues
)
SELECT
    pmid,
    setnb,
    position,
    group_name,
    coalesce(earliest < member_from OR latest > member_until, false) AS is_unsure
FROM verdicts
JOIN dated USING (pmid)
LEFT JOIN memberships USING (setnb)
WHERE verdict = 'counted' AND (latest < member_from OR earliest > member_until) IS NOT true
