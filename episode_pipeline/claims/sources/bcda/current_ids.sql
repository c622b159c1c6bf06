-- Reads: $patients.
-- Leaves: nothing; it is one query.
-- Each Patient id that was replaced, with the id at the end of its links. That is NULL if they circle or fork.
-- The links of every version count, because the stub of a merged patient has no date.
WITH RECURSIVE links AS (
    SELECT *
    FROM (
        SELECT unnest(replaces) AS old_id, id AS new_id FROM $patients
        UNION
        SELECT id, unnest(replaced_by) FROM $patients
    )
    WHERE old_id <> new_id
),
reached AS (
    SELECT old_id, new_id FROM links
    UNION
    SELECT reached.old_id, links.new_id FROM reached JOIN links ON reached.new_id = links.old_id
)
SELECT old_id, CASE WHEN count(last_id) = 1 THEN min(last_id) END AS new_id
FROM (SELECT old_id, CASE WHEN new_id NOT IN (SELECT old_id FROM links) THEN new_id END AS last_id FROM reached)
GROUP BY old_id
