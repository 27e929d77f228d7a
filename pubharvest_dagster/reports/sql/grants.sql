SELECT year, PMID, GrantID, Setnb
FROM PeoplePublications
JOIN PublicationGrants USING (PMID)
JOIN records USING (PMID)
ORDER BY ALL
