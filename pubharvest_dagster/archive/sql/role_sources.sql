-- The version that speaks for each credited paper: one with a body before one without, published before manuscript.
CREATE TEMP TABLE sources AS
WITH papers AS (SELECT DISTINCT pmid, pmcid FROM credited),
links AS (
    SELECT papers.pmid, article FROM papers JOIN articles USING (pmid)
    UNION
    SELECT papers.pmid, article FROM papers JOIN articles USING (pmcid)
    WHERE coalesce(articles.pmid, papers.pmid) = papers.pmid
)
SELECT links.pmid, article, version, versions.pmcid
FROM links
JOIN versions USING (article)
QUALIFY row_number() OVER (PARTITION BY links.pmid ORDER BY has_body DESC, is_manuscript, version DESC, article) = 1
