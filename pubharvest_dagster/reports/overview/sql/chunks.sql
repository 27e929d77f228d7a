-- Every chunk's entries, as JSON arrays that data.js takes apart by position.
-- Each kind has its own statement, since all their joins at once do not fit in memory in a large study.
CREATE OR REPLACE TEMP TABLE overview_entries (chunk BIGINT, place BIGINT, pmid BIGINT, entry VARCHAR);

-- A record is given once, in the chunk of the first person who has it, and each hit says which chunk that is.
CREATE OR REPLACE TEMP TABLE overview_homes AS
SELECT pmid, min(chunk) AS home FROM verdicts JOIN overview_people USING (setnb) GROUP BY pmid;

INSERT INTO overview_entries
WITH suggested AS (
    SELECT setnb, list(json_array(name, likeness, hits, would_add) ORDER BY would_add DESC, name) AS suggestions
    FROM (
        {suggestions}
    ) AS report (setnb, name, likeness, hits, would_add)
    GROUP BY setnb
),
known AS (
    SELECT setnb, list(pmid ORDER BY pmid) AS known
    FROM (
        {known_papers}
    ) AS papers (setnb, given, pmid)
    GROUP BY setnb
)
SELECT
    chunk, place, 0,
    json_array(
        'person', place, [item FOR item IN names IF item <> ''], term, translation, harvested_at::DATE, suggestions,
        [count_low, count_high], person_states.error, warnings, known
    )
FROM overview_people
JOIN roster USING (setnb)
JOIN person_states USING (setnb)
LEFT JOIN searches ON searches.search_id = roster.search_id
LEFT JOIN credits USING (setnb)
LEFT JOIN suggested USING (setnb)
LEFT JOIN known USING (setnb);

INSERT INTO overview_entries
SELECT
    chunk, place, pmid,
    json_array('row', place, pmid, decision, position, note, decided_by, decided_at, file, mark, title)
FROM decision_rows
JOIN overview_people USING (setnb)
LEFT JOIN records USING (pmid)
WHERE stands;

INSERT INTO overview_entries
SELECT
    chunk, place, pmid,
    json_array(
        'hit', place, pmid, home, verdict, position, position_type, coalesce(author, similar_author), bin,
        publication_type, decided, len(flags) > 0, remarks, would_count, similar_position, probability, group_id,
        question
    )
FROM flagged_verdicts
JOIN overview_people USING (setnb)
JOIN overview_homes USING (pmid);

INSERT INTO overview_entries
SELECT
    chunk, place, -1 - group_id,
    json_array(
        'group', place, group_id, probability, span, forenames, affiliations[:3], coauthors,
        subjects, journals[:3]
    )
FROM hit_groups
-- The stored years are those of the issues, whatever the setting `count_year` says.
LEFT JOIN (
    SELECT setnb, group_id, [min(year), max(year)] AS span FROM verdicts JOIN dated_records USING (pmid) GROUP BY ALL
) USING (setnb, group_id)
JOIN overview_people USING (setnb);

INSERT INTO overview_entries
SELECT chunk, place, -1, json_array('coauthors', place, coauthor_count, closest)
FROM overview_coauthors
JOIN overview_people USING (setnb);

INSERT INTO overview_entries
SELECT home, 0, pmid, json_array('record', pmid, year, title, journal, author_count, languages)
FROM dated_records
JOIN overview_homes USING (pmid);

SELECT chunk, entry FROM overview_entries ORDER BY chunk, place, pmid, entry
