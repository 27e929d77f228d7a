DELETE FROM credits WHERE (setnb, basis) NOT IN (SELECT (setnb, basis) FROM roster);
-- Whoever is without credit now. The few people are joined to the many verdicts, which is quicker than the reverse.
CREATE OR REPLACE TEMP TABLE uncredited AS
SELECT setnb FROM (SELECT DISTINCT setnb FROM verdicts UNION SELECT setnb FROM roster) ANTI JOIN credits USING (setnb);
CREATE OR REPLACE TEMP TABLE forgotten AS SELECT pmid FROM verdicts SEMI JOIN uncredited USING (setnb);
DELETE FROM verdicts WHERE setnb IN (FROM uncredited);
DELETE FROM hit_groups WHERE setnb IN (FROM uncredited);
