DELETE FROM credits WHERE setnb IN (SELECT setnb FROM roster SEMI JOIN new_careers USING (search_id));
DELETE FROM careers WHERE search_id IN (SELECT search_id FROM new_careers);
INSERT INTO careers FROM new_careers;
