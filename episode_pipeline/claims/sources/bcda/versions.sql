-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The resources that came more than once. The latest counts, and any of its copies will do if they agree.
SELECT
    file,
    line,
    CASE
        WHEN updated IS DISTINCT FROM max(updated) OVER resource THEN 'a later version was exported'
        WHEN row_number() OVER (PARTITION BY id ORDER BY updated DESC NULLS LAST, file, line) > 1 THEN 'exported twice'
    END AS stale,
    updated IS NOT DISTINCT FROM max(updated) OVER resource
        AND min(content) OVER version <> max(content) OVER version AS in_doubt
FROM (
    SELECT file, line, id, $recency AS updated, hash($content) AS content
    FROM $rows
    WHERE id IN (SELECT id FROM $rows GROUP BY id HAVING count(*) > 1)
)
WINDOW resource AS (PARTITION BY id), version AS (PARTITION BY id, updated)
