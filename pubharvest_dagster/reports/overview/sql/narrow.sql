-- For the rest of the connection, the study seems to have only the `wanted` people: a temporary table hides the stored
-- one of its name, also from the views. The same SQL thus serves the page of one person and that of all.
CREATE TEMP TABLE verdicts AS FROM stored.verdicts SEMI JOIN wanted USING (setnb);
CREATE TEMP TABLE decision_rows AS FROM stored.decision_rows SEMI JOIN wanted USING (setnb);
CREATE TEMP TABLE hit_groups AS FROM stored.hit_groups SEMI JOIN wanted USING (setnb);
CREATE TEMP TABLE roster AS FROM stored.roster SEMI JOIN wanted USING (setnb);
CREATE TEMP TABLE records AS
SELECT pmid, year, month, day, electronic_date, title, journal, author_count, languages, doi, pmcid
FROM stored.records
SEMI JOIN (SELECT pmid FROM verdicts UNION SELECT pmid FROM decision_rows) USING (pmid);
