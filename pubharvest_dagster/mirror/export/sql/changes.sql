-- The PMIDs in which the database differs from the mirror, with the stamp that each must get (null: delete it).
-- The version is part of the stamp because deleting one version can uncover another from the same file.
CREATE TABLE changes AS
WITH mirrored AS (
    SELECT pmid, ('0x' || left(md5(concat_ws(' ', version, epoch_us(loaded_at), source_file)), 15))::BIGINT AS stamp
    FROM citations
)
SELECT pmid, mirrored.stamp, exported.pmid IS NOT NULL AS is_exported
FROM mirrored FULL JOIN exported USING (pmid)
WHERE mirrored.stamp IS NULL OR mirrored.stamp IS DISTINCT FROM exported.stamp
