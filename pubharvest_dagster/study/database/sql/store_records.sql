DELETE FROM absent_records WHERE pmid IN (SELECT pmid FROM new_records);
DELETE FROM unfetched_records WHERE pmid IN (SELECT pmid FROM new_records);
INSERT INTO records BY NAME FROM new_records;

INSERT INTO record_digests
SELECT
    pmid,
    author_count,
    len(list_distinct([item.text FOR item IN headings])),
    len(list_distinct([item.text FOR item IN grants])),
    hex(hash(
        title, journal, year, month, day, volume, issue, pages,
        [item.name FOR item IN authors], [item.text FOR item IN headings], [item.text FOR item IN grants]
    ))
FROM new_records;

INSERT INTO heading_ids
SELECT (SELECT coalesce(max(id), 0) FROM heading_ids) + row_number() OVER (ORDER BY heading), heading
FROM (
    SELECT unnest([item.text FOR item IN headings]) AS heading FROM new_records
    EXCEPT
    SELECT heading FROM heading_ids
);
