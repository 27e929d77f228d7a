SELECT setnb, array_to_string(warnings, ' ')
FROM roster
JOIN searches USING (search_id)
WHERE len(warnings) > 0
ORDER BY widened DESC, roster_row
