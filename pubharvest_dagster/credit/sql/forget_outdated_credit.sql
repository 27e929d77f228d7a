DELETE FROM credits WHERE (setnb, basis) NOT IN (SELECT (setnb, basis) FROM roster);
DELETE FROM verdicts WHERE setnb NOT IN (SELECT setnb FROM credits);
DELETE FROM hit_groups WHERE setnb NOT IN (SELECT setnb FROM credits);
