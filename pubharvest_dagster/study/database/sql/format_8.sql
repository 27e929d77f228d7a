CREATE TABLE careers (search_id VARCHAR, digest VARCHAR, others BIGINT, candidates BLOB);
CREATE TABLE ties (setnb VARCHAR, star_setnb VARCHAR);
CREATE TABLE colleague_ids (pmid BIGINT, position BIGINT, setnb VARCHAR);
ALTER TABLE searches DROP narrowed_for;
ALTER TABLE searches ADD ruled_out BIGINT[];
ALTER TABLE credits ADD unlisted BIGINT;
CREATE TABLE memberships (setnb VARCHAR, group_name VARCHAR, member_from DATE, member_until DATE);
CREATE TABLE decision_rows (
    setnb VARCHAR, pmid BIGINT, decision VARCHAR, position BIGINT, note VARCHAR, decided_by VARCHAR, decided_at VARCHAR,
    file VARCHAR, mark VARCHAR, replaces VARCHAR[], stands BOOLEAN, dispute VARCHAR
);
CREATE TABLE decision_effects (setnb VARCHAR, decided BIGINT[], counted_before BIGINT[], counted_after BIGINT[]);

-- The probabilities that the study has are kept in place of the model that gave them. Those of decided papers are not
-- the model's, and someone who was asked to choose a career has none to keep.
CREATE TABLE kept_hits AS
SELECT
    setnb,
    pmid,
    verdicts.position,
    [
        [coalesce(part, '') FOR part IN [one.last_name, one.fore_name, one.initials, one.suffix]]
        FOR one IN authors IF one.position = verdicts.position
    ][1] AS author,
    probability,
    group_id
FROM verdicts
SEMI JOIN (FROM credits WHERE count_low IS NOT NULL) USING (setnb)
LEFT JOIN records USING (pmid)
WHERE NOT decided;
INSERT INTO facts SELECT 'earlier_model', to_json(version) FROM attribution_model;
DROP TABLE attribution_model;
DROP TABLE cited_records;
