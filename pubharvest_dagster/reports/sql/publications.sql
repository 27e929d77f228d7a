WITH funders AS (
    SELECT pmid, [item.agency FOR item IN grants IF item.agency IS NOT NULL] AS agencies FROM credited_records
)
SELECT
    Setnb, PMID, Journal, Year, Month, Day, Title, Volume, Issue, AuthorPosition, Authors, PubTypeCategoryID, Pages,
    -- Not list_distinct, which keeps no order.
    nullif(array_to_string(list_filter(agencies, lambda agency, i: list_position(agencies, agency) = i), '; '), ''),
    PubType
FROM PeoplePublications
JOIN Publications USING (PMID)
JOIN funders USING (PMID)
ORDER BY Setnb, Year, PMID
