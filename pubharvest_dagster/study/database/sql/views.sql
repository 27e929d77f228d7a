-- The one place that says what state a person is in. A stale person keeps the result from before the failure.
CREATE OR REPLACE VIEW person_states AS
WITH unfetched AS (
    SELECT setnb, arg_min(error, pmid) AS error FROM decisions JOIN unfetched_records USING (pmid) WHERE include GROUP BY setnb
),
disputed AS (
    SELECT setnb, arg_min(dispute, pmid) AS error FROM decision_rows WHERE dispute IS NOT NULL GROUP BY setnb
),
outcomes AS (
    SELECT
        setnb,
        credits.basis IS NOT NULL AND (credits.error IS NULL OR kept_from IS NOT NULL) AS is_credited,
        coalesce(searches.error, unfetched.error, disputed.error, credits.error) AS error,
        if(searches.error IS NULL, unfetched.error IS NOT NULL, searches.error_is_transient) AS error_is_transient,
        coalesce(kept_from, searched_at) AS result_at,
        search_id,
        roster_row
    FROM roster
    LEFT JOIN searches USING (search_id)
    LEFT JOIN credits USING (setnb)
    LEFT JOIN unfetched USING (setnb)
    LEFT JOIN disputed USING (setnb)
)
SELECT
    setnb,
    CASE
        WHEN is_credited AND error IS NULL THEN 'harvested'
        WHEN is_credited THEN 'stale'
        WHEN error IS NOT NULL THEN 'failed'
        ELSE 'pending'
    END AS state,
    error,
    error_is_transient,
    CASE WHEN is_credited THEN result_at END AS harvested_at,
    search_id,
    roster_row
FROM outcomes;

CREATE OR REPLACE VIEW People AS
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

CREATE OR REPLACE VIEW PeoplePublications AS
SELECT setnb AS "Setnb", pmid AS "PMID", position AS "AuthorPosition", position_type AS "PositionType"
FROM verdicts
WHERE verdict = 'counted';

-- The records with the date that they are counted by. Whatever shows or sums by a paper's year reads it here.
-- An issue may be dated a year before its last papers appear. One that came online later still was scanned from print.
CREATE OR REPLACE VIEW dated_records AS
SELECT * EXCLUDE (is_online) REPLACE (
    if(is_online, year(electronic_date), year) AS year,
    if(is_online, strftime(electronic_date, '%b'), month) AS month,
    if(is_online, day(electronic_date)::VARCHAR, day) AS day
)
FROM (
    SELECT
        *,
        (SELECT value FROM facts WHERE name = 'count_year') = '"online"' AND year(electronic_date) <= year + 1 AS is_online
    FROM records
);

CREATE OR REPLACE VIEW credited_records AS
SELECT * FROM dated_records WHERE pmid IN (SELECT pmid FROM verdicts WHERE verdict = 'counted');

CREATE OR REPLACE VIEW Publications AS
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
FROM dated_records
JOIN (SELECT DISTINCT pmid, publication_type, bin FROM verdicts WHERE verdict = 'counted') USING (pmid);

CREATE OR REPLACE VIEW PublicationAuthors AS
SELECT
    pmid AS "PMID",
    author.position AS "Position",
    author.name AS "Author",
    (author.position = 1)::BIGINT AS "First",
    (author.position = author_count)::BIGINT AS "Last"
FROM (SELECT pmid, author_count, unnest(authors) AS author FROM credited_records)
WHERE author.position IS NOT NULL;

CREATE OR REPLACE VIEW PublicationMeSHHeadings AS
SELECT pmid AS "PMID", id AS "MeSHHeadingID"
FROM (SELECT pmid, unnest(list_distinct([item.text FOR item IN headings])) AS heading FROM credited_records)
JOIN heading_ids USING (heading);

CREATE OR REPLACE VIEW MeSHHeadings AS
SELECT id AS "ID", heading AS "Heading"
FROM heading_ids
WHERE id IN (SELECT MeSHHeadingID FROM PublicationMeSHHeadings);

CREATE OR REPLACE VIEW PublicationGrants AS
SELECT pmid AS "PMID", unnest(list_distinct([item.text FOR item IN grants])) AS "GrantID"
FROM credited_records;

-- The verdicts, with a remark on each contested one that names the others.
CREATE OR REPLACE VIEW flagged_verdicts AS
WITH claims AS (
    SELECT pmid, position, verdict, list(setnb ORDER BY setnb) AS claimants
    FROM verdicts
    WHERE 'contested' IN flags
    GROUP BY ALL
)
SELECT verdicts.* REPLACE (
    if(
        claimants IS NULL,
        remarks,
        list_append(
            remarks,
            'the same author is also credited to '
                || if(len(claimants) > 1, array_to_string([id FOR id IN claimants[:4] IF id <> setnb], ', '), 'someone else')
        )
    ) AS remarks
)
FROM verdicts
LEFT JOIN claims USING (pmid, position, verdict);
