SELECT {columns}
FROM (
    SELECT
        setnb,
        state,
        date_trunc('second', person_states.harvested_at) AS harvested_at,
        if(person_states.harvested_at IS NULL, NULL, count(pmid) + coalesce(any_value(unlisted), 0)) AS hits,
        {verdicts},
        nullif(searches.translation, '') AS translation,
        nullif(array_to_string(searches.warnings, ' '), '') AS warnings,
        person_states.error,
        if(person_states.harvested_at IS NULL, NULL, count(*) FILTER (len(flags) > 0)) AS flagged,
        any_value(doubtful) AS doubtful,
        any_value(count_low) AS count_low,
        any_value(count_high) AS count_high,
        coalesce(any_value(narrowed_from), if(hits > $max_hits AND NOT any_value(has_query), hits, NULL)) AS narrowed_from
    FROM person_states
    LEFT JOIN searches USING (search_id)
    LEFT JOIN credits USING (setnb)
    JOIN (SELECT setnb, has_query FROM roster) USING (setnb)
    LEFT JOIN flagged_verdicts USING (setnb)
    GROUP BY setnb, state, person_states.harvested_at, searches.translation, searches.warnings, person_states.error
)
ORDER BY setnb
