"""PubMed's records, read and written.

`model` declares a record, which is also the schema under which it is stored. `reader` tells the formats apart and gives
records one by one, and `batches` gives them as columns. XML is read a column at a time: `pubmed_xml` streams the file,
`xml_elements` turns a stretch of it into arrays, `xml_record` says which element fills which field, `xml_parts` reads
the repeating parts, and `xml_coverage` finds elements that no field takes. For MEDLINE text, `medline_text` splits the
file and `medline_record` reads one record. `assembly` has the rules for the fields that follow from others, with the
help of `dates`. `citation_lists` reads the PMIDs from formats that hold no whole records. `medline_writer`,
`html_writer` and `plain_text` write a record out again.
"""
