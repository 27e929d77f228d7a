-- The one place that says what state a person is in. A stale person keeps the result from before the failure.
CREATE VIEW person_states AS
SELECT
    roster.setnb,
    CASE
        WHEN is_credited AND searches.error IS NULL THEN 'harvested'
        WHEN is_credited THEN 'stale'
        WHEN coalesce(searches.error, credits.error) IS NOT NULL THEN 'failed'
        ELSE 'pending'
    END AS state,
    coalesce(searches.error, credits.error) AS error,
    CASE WHEN is_credited THEN searches.searched_at END AS harvested_at,
    roster.search_id,
    roster.roster_row
FROM roster
LEFT JOIN searches USING (search_id)
LEFT JOIN (SELECT setnb, error, error IS NULL AS is_credited FROM credits) AS credits USING (setnb);

CREATE VIEW People AS
SELECT
    setnb AS "Setnb",
    first_name AS "First",
    middle_name AS "Middle",
    last_name AS "Last",
    names[1] AS "Name1",
    names[2] AS "Name2",
    names[3] AS "Name3",
    names[4] AS "Name4",
    names[5] AS "Name5",
    names[6] AS "Name6",
    query AS "MedlineSearch",
    (state IN ('harvested', 'stale'))::BIGINT AS "Harvested",
    (error IS NOT NULL)::BIGINT AS "Error",
    error AS "ErrorMessage"
FROM roster
JOIN person_states USING (setnb);

CREATE VIEW PeoplePublications AS
SELECT setnb AS "Setnb", pmid AS "PMID", position AS "AuthorPosition", position_type AS "PositionType"
FROM verdicts
WHERE verdict = 'counted';

CREATE VIEW credited_records AS
SELECT * FROM records WHERE pmid IN (SELECT pmid FROM verdicts WHERE verdict = 'counted');

CREATE VIEW Publications AS
SELECT
    pmid AS "PMID",
    journal AS "Journal",
    year AS "Year",
    author_count AS "Authors",
    month AS "Month",
    day AS "Day",
    title AS "Title",
    volume AS "Volume",
    issue AS "Issue",
    pages AS "Pages",
    publication_type AS "PubType",
    bin AS "PubTypeCategoryID"
FROM records
JOIN (SELECT DISTINCT pmid, publication_type, bin FROM verdicts WHERE verdict = 'counted') USING (pmid);

CREATE VIEW PublicationAuthors AS
SELECT
    pmid AS "PMID",
    author.position AS "Position",
    author.name AS "Author",
    (author.position = 1)::BIGINT AS "First",
    (author.position = author_count)::BIGINT AS "Last"
FROM (SELECT pmid, author_count, unnest(authors) AS author FROM credited_records)
WHERE author.position IS NOT NULL;

CREATE VIEW PublicationMeSHHeadings AS
SELECT pmid AS "PMID", id AS "MeSHHeadingID"
FROM (SELECT pmid, unnest(list_distinct([item.text FOR item IN headings])) AS heading FROM credited_records)
JOIN heading_ids USING (heading);

CREATE VIEW MeSHHeadings AS
SELECT id AS "ID", heading AS "Heading"
FROM heading_ids
WHERE id IN (SELECT MeSHHeadingID FROM PublicationMeSHHeadings);

CREATE VIEW PublicationGrants AS
SELECT pmid AS "PMID", unnest(list_distinct([item.text FOR item IN grants])) AS "GrantID"
FROM credited_records;
