-- Who is to be reviewed: first those who have no counts until then, then by doubt. Those who are finished come last.
WITH reviewed AS (
    SELECT setnb, bool_or(decision = 'done') AS is_marked, max(decided_at) AS decided_at
    FROM decision_rows
    WHERE stands
    GROUP BY setnb
),
-- Flags and near misses are doubts too, and the only ones where a row with a query has no probabilities.
tallies AS (
    SELECT
        setnb,
        count(*) FILTER (verdict = 'counted') AS papers,
        count(*) FILTER (NOT decided AND (
            list_has_any(flags, ['orcid_conflict', 'forename_conflict', 'likely_namesake', 'contested'])
            OR (would_count AND similar_author IS NOT NULL)
        )) AS flagged
    FROM verdicts
    GROUP BY setnb
),
people AS (
    SELECT
        place,
        setnb,
        name,
        state,
        -- A decision that cannot be carried out stops the person too.
        state IN ('choice', 'dispute') OR (state = 'failed' AND credits.error IS NOT NULL AND is_marked IS NOT NULL) AS is_stopped,
        greatest(doubtful, flagged, 0) AS doubt,
        -- A large group may be unlikely, and still widen the range by far more than the few slips that each allows for.
        doubt > 0 OR coalesce(count_high - count_low > greatest(2, papers / 10), false) AS is_doubtful,
        if(harvested_at IS NULL, NULL, coalesce(papers, 0)) AS papers,
        count_low,
        count_high,
        is_marked,
        decided_at
    FROM overview_states
    LEFT JOIN credits USING (setnb)
    LEFT JOIN tallies USING (setnb)
    LEFT JOIN reviewed USING (setnb)
)
SELECT
    setnb,
    name,
    state,
    papers,
    is_doubtful AS "isDoubtful",
    [count_low, count_high] AS range,
    is_stopped AS "isStopped",
    coalesce(is_marked, false) AS "isMarked",
    is_stopped OR (is_doubtful AND NOT "isMarked") AS "isOpen",
    decided_at AS "decidedAt",
    row_number() OVER (
        ORDER BY NOT "isOpen", NOT is_stopped, greatest(count_high - count_low, doubt) DESC, doubt DESC, place
    ) AS turn
FROM people
WHERE is_stopped OR is_doubtful OR is_marked IS NOT NULL
