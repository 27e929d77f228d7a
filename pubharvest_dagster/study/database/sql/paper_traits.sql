-- What attribution reads of a record beyond what counting does, as flat lists, which are quick to bring into Python.
SELECT
    journal,
    [item.number FOR item IN affiliations IF item.role = 'author' AND item.text <> ''] AS address_owners,
    [item.text FOR item IN affiliations IF item.role = 'author' AND item.text <> ''] AS addresses,
    [item.descriptor FOR item IN headings] AS descriptors,
    [item.text FOR item IN keywords] AS keywords,
    [item.id FOR item IN grants IF item.id <> ''] AS grant_ids,
    cited_pmids,
    keywords IS NULL AS is_brief,
    {counted_fields}
FROM records
SEMI JOIN wanted USING (pmid)
LEFT JOIN (FROM cited_records SEMI JOIN wanted USING (pmid)) USING (pmid)
