-- An earlier model's probabilities were for the row as it stood.
DELETE FROM kept_hits WHERE setnb NOT IN (
    SELECT setnb
    FROM roster
    JOIN former_roster AS former USING (setnb, search_id, attribution)
    WHERE (roster.first_name, roster.middle_name, roster.last_name, roster.evidence)
        IS NOT DISTINCT FROM (former.first_name, former.middle_name, former.last_name, former.evidence)
);
