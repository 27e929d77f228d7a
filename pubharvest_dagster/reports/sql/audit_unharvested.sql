SELECT setnb, concat_ws(': ', state, error), state <> 'pending'
FROM person_states
WHERE state <> 'harvested'
ORDER BY state = 'pending', roster_row
