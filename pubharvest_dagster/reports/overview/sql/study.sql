SELECT
    (SELECT count(DISTINCT pmid) FROM verdicts WHERE verdict = 'counted'),
    min(harvested_at)::DATE::VARCHAR,
    max(harvested_at)::DATE::VARCHAR
FROM person_states
