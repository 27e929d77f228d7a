-- Sorted, so that one file's rows are found without reading the others'.
CREATE TABLE unwanted AS
SELECT load_order FROM judged_rows WHERE superseded
UNION ALL
SELECT load_order FROM keys WHERE skipped
ORDER BY load_order
