SELECT setnb, concat_ws(': ', state, error)
FROM person_states
WHERE state <> 'harvested'
ORDER BY state = 'pending', roster_row
