SELECT
    setnb,
    state,
    date_trunc('second', harvested_at),
    if(harvested_at IS NULL, NULL, count(pmid)),
    {verdicts},
    nullif(translation, ''),
    nullif(array_to_string(warnings, ' '), ''),
    person_states.error,
    if(harvested_at IS NULL, NULL, count(*) FILTER (len(flags) > 0))
FROM person_states
LEFT JOIN searches USING (search_id)
LEFT JOIN verdicts USING (setnb)
GROUP BY setnb, state, harvested_at, translation, warnings, person_states.error
ORDER BY setnb
