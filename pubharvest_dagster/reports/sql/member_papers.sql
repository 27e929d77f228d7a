-- `is_unsure` marks a paper whose date can also mean a day outside the appointment.
CREATE OR REPLACE TEMP TABLE member_papers AS
WITH months AS (
    SELECT
        pmid,
        year,
        electronic_date,
        try_strptime(concat_ws(' ', year, month, day), '%Y %b %d')::DATE AS exact_day,
        try_strptime(year || month[:3], '%Y%b')::DATE AS first_month,
        try_strptime(year || month[-3:], '%Y%b')::DATE AS last_month
    FROM dated_records
),
-- The days that the paper's date can mean. For a season, as for a year alone, that is the whole year.
spans_of_days AS (
    SELECT
        pmid,
        electronic_date,
        coalesce(exact_day, first_month, make_date(year, 1, 1)) AS first_day,
        coalesce(exact_day, if(last_month >= first_month, last_day(last_month), make_date(year, 12, 31))) AS last_day
    FROM months
),
dated AS (
    -- The day online says which of those days it is, if it is one of them.
    SELECT
        pmid,
        electronic_date BETWEEN first_day AND last_day AS is_online,
        if(is_online, electronic_date, first_day) AS earliest,
        if(is_online, electronic_date, last_day) AS latest
    FROM spans_of_days
)
SELECT
    pmid,
    setnb,
    position,
    group_name,
    coalesce(earliest < member_from OR latest > member_until, false) AS is_unsure
FROM verdicts
JOIN dated USING (pmid)
JOIN memberships USING (setnb)
WHERE verdict = 'counted' AND (latest < member_from OR earliest > member_until) IS NOT true
