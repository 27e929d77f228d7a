-- The roster as the page lists it. `papers` and `uncounted` are null, not 0, for someone who is not harvested.
CREATE OR REPLACE TEMP TABLE overview_people AS
WITH tallies AS (
    SELECT setnb, count(*) AS hits, count(*) FILTER (len(flags) > 0) AS flagged FROM flagged_verdicts GROUP BY setnb
),
credited AS (
    SELECT
        setnb,
        count(*) AS papers,
        [{positions}] AS positions,
        [min(year), max(year)] AS years
    FROM verdicts
    JOIN dated_records USING (pmid)
    WHERE verdict = 'counted'
    GROUP BY setnb
)
SELECT
    place,
    setnb,
    name,
    state,
    if(harvested_at IS NULL, NULL, coalesce(credited.papers, 0)) AS papers,
    if(harvested_at IS NULL, NULL, coalesce(hits, 0) + coalesce(unlisted, 0) - coalesce(credited.papers, 0)) AS uncounted,
    if(harvested_at IS NULL, NULL, coalesce(tallies.flagged, 0)) AS flagged,
    if(harvested_at IS NULL, NULL, coalesce(credited.positions, [0, 0, 0, 0, 0])) AS positions,
    years,
    (sum(coalesce(hits, 0) + 1) OVER (ORDER BY place))::BIGINT // $hits_per_chunk AS chunk
FROM overview_states
LEFT JOIN credits USING (setnb)
LEFT JOIN tallies USING (setnb)
LEFT JOIN credited USING (setnb)
