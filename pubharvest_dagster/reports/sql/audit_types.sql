SELECT mode(name ORDER BY name), count(DISTINCT pmid) AS hits
FROM (SELECT pmid, unnest([kind.name FOR kind IN publication_types]) AS name FROM records SEMI JOIN verdicts USING (pmid))
GROUP BY lower(name)
ORDER BY hits DESC, 1
