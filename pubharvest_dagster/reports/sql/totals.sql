SELECT
    Setnb,
    concat_ws(' ', People.First, People.Last),
    count(PMID),
    count(*) FILTER (PositionType = 1),
    count(*) FILTER (PositionType = 2),
    count(*) FILTER (PositionType = 3),
    count(*) FILTER (PositionType = 4),
    count(*) FILTER (PositionType IN (5, 6))
FROM People
LEFT JOIN PeoplePublications USING (Setnb)
WHERE Harvested
GROUP BY ALL
ORDER BY Setnb
