-- The rows that a later one repeats, and whether its $compared differs. Hashes find the few that need a close look.
WITH suspects AS MATERIALIZED (
    SELECT $key, $compared AS compared, position FROM $rows
    WHERE hash($key) IN (SELECT hash($key) FROM $rows GROUP BY ALL HAVING count(*) > 1)
)
SELECT position, compared IS DISTINCT FROM first(compared) OVER same AS differs
FROM suspects
WINDOW same AS (PARTITION BY $key ORDER BY position DESC)
QUALIFY row_number() OVER same > 1
