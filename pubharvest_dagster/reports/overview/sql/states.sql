-- The page tells apart two failures that a review can mend: a choice between careers, and decisions that disagree.
CREATE OR REPLACE TEMP VIEW overview_states AS
SELECT
    roster.roster_row AS place,
    setnb,
    coalesce(nullif(trim(concat_ws(' ', first_name, middle_name, last_name)), ''), names[1]) AS name,
    CASE
        WHEN setnb IN (SELECT setnb FROM decision_rows WHERE dispute IS NOT NULL) THEN 'dispute'
        WHEN setnb IN (
            SELECT setnb FROM hit_groups SEMI JOIN (FROM credits WHERE error IS NOT NULL AND kept_from IS NULL) USING (setnb)
        ) THEN 'choice'
        ELSE state
    END AS state,
    error,
    harvested_at
FROM roster
JOIN person_states USING (setnb)
