WITH chosen AS (
    FROM person_states WHERE $setnbs IS NULL OR setnb IN (SELECT unnest($setnbs::VARCHAR[]))
),
tallies AS (
    SELECT
        setnb,
        histogram(verdict) AS verdicts,
        [
            count(*) FILTER (verdict = 'counted'),
            coalesce(sum(authors) FILTER (verdict = 'counted'), 0),
            coalesce(sum(headings) FILTER (verdict = 'counted'), 0),
            coalesce(sum(grants) FILTER (verdict = 'counted'), 0)
        ]::BIGINT[] AS row_counts,
        bit_xor(hash(pmid, verdict, position, bin, digest)) AS digest
    FROM verdicts
    SEMI JOIN chosen USING (setnb)
    LEFT JOIN record_digests USING (pmid)
    WHERE $with_counts
    GROUP BY setnb
)
SELECT
    setnb,
    coalesce(nullif(trim(concat_ws(' ', first_name, middle_name, last_name)), ''), names[1], setnb) AS name,
    state,
    chosen.error,
    chosen.error_is_transient,
    failed_at,
    chosen.search_id,
    query,
    term,
    searched_at,
    current_at,
    source_state,
    coalesce(warnings, []),
    coalesce(widened, false),
    if(
        $with_counts AND unlisted > 0,
        map_concat(tallies.verdicts, MAP {'namesake': (coalesce(tallies.verdicts['namesake'], 0) + unlisted)::UBIGINT}),
        coalesce(tallies.verdicts, MAP {})
    ),
    coalesce(row_counts, [0, 0, 0, 0]),
    if($with_counts, hex(hash(name, chosen.search_id, warnings, tallies.digest)), ''),
    has_query
FROM chosen
JOIN roster USING (setnb)
LEFT JOIN searches ON searches.search_id = chosen.search_id
LEFT JOIN credits USING (setnb)
LEFT JOIN tallies USING (setnb)
ORDER BY chosen.roster_row
