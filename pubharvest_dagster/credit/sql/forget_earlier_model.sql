DELETE FROM credits WHERE setnb IN (SELECT setnb FROM roster WHERE attribution <> 'off');
DELETE FROM kept_hits;
DELETE FROM facts WHERE name = 'earlier_model';
