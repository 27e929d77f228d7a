-- Each person's closest co-authors on the roster, from the report of ties.
CREATE OR REPLACE TEMP TABLE overview_coauthors AS
WITH pairs AS (
    SELECT setnb, coauthor_setnb, sum(papers)::BIGINT AS papers, min(year) AS first_year, max(year) AS last_year
    FROM coauthors_report
    GROUP BY ALL
)
SELECT
    setnb,
    count(*) AS coauthor_count,
    min_by(
        {setnb: coauthor_setnb, name: name, papers: papers, years: [first_year, last_year]},
        (-papers, coauthor_setnb),
        $shown
    ) AS closest
FROM pairs
JOIN (SELECT setnb AS coauthor_setnb, name FROM overview_people) USING (coauthor_setnb)
GROUP BY setnb
