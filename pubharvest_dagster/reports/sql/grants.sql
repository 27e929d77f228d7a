SELECT year, PMID, GrantID, Setnb, activity, institute, serial, core_project
FROM PeoplePublications
JOIN PublicationGrants USING (PMID)
JOIN dated_records USING (PMID)
LEFT JOIN grant_numbers ON grant_id = GrantID
ORDER BY ALL
