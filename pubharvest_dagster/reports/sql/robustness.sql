-- A counted paper is always possible, and only a counted one can be sure, wherever the threshold lies.
WITH papers AS (
    SELECT
        setnb,
        year,
        verdict = 'counted' AS is_counted,
        if(is_counted AND (decided OR probability IS NULL), 1, probability) AS chance,
        is_counted AND chance > 1 - $doubt AS is_sure,
        is_counted OR chance >= $doubt AS is_possible,
        if(is_counted, 1 / greatest(author_count, 1), 0) AS share,
        coalesce(weight, 0) AS worth
    FROM verdicts
    JOIN dated_records USING (pmid)
    LEFT JOIN paper_weights USING (pmid)
    WHERE verdict = 'counted' OR (would_count AND NOT decided AND probability IS NOT NULL)
),
-- Summed as decimals, so that no order of addition changes a digit. Rounding makes three thirds 1.
sums AS (
    SELECT
        setnb,
        year,
        count(*) FILTER (is_counted) AS counted,
        count(*) FILTER (is_sure) AS sure,
        count(*) FILTER (is_possible) AS possible,
        round(sum(chance::DECIMAL(38, 20)), 12) AS expected,
        round(sum(share::DECIMAL(38, 20)), 12) AS fractional,
        sum(worth) FILTER (is_counted) AS wghtd_counted,
        sum(worth) FILTER (is_sure) AS wghtd_sure,
        sum(worth) FILTER (is_possible) AS wghtd_possible,
        round(sum((worth::DOUBLE * chance)::DECIMAL(38, 20)), 12) AS wghtd_expected,
        round(sum((worth::DOUBLE * share)::DECIMAL(38, 20)), 12) AS wghtd_fractional
    FROM papers
    GROUP BY setnb, year
),
spans AS (
    SELECT setnb, coalesce($first_year, min(year)) AS first_year, coalesce($last_year, max(year)) AS last_year
    FROM person_states
    LEFT JOIN (FROM sums WHERE possible > 0) USING (setnb)
    WHERE harvested_at IS NOT NULL
    GROUP BY setnb
)
SELECT
    setnb,
    year,
    coalesce(COLUMNS('^(counted|sure|possible)$'), 0),
    coalesce(COLUMNS('^(expected|fractional)$'), 0)::VARCHAR::DOUBLE,
    if($has_weights, coalesce(COLUMNS('^wghtd_'), 0)::VARCHAR::DOUBLE, NULL)
FROM (SELECT setnb, unnest(generate_series(first_year, last_year)) AS year FROM spans)
LEFT JOIN sums USING (setnb, year)
ORDER BY setnb, year
