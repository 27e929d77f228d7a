-- The progress of the whole queue, and some of its people. `last` is whom the latest decision was about.
SELECT to_json({{
    total: count(*),
    open: count(*) FILTER ("isOpen"),
    last: arg_max({{setnb: setnb, name: name, "isOpen": "isOpen"}}, "decidedAt"),
    people: coalesce(list(queue ORDER BY turn) FILTER (turn > $start AND turn <= $start + $size), [])
}})
FROM (
    {queue}
) AS queue
