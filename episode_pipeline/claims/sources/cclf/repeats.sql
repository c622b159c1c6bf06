-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The rows that share their key with another. All but one of each key are `repeated`.
-- A row is `current` unless its delivery, or else its effective date, shows that another is later.
-- Hashes find the few rows that need a close look.
WITH suspects AS MATERIALIZED (
    SELECT row($key) AS same, hash($values) AS content, delivered, $effective AS effective, position FROM $rows
    WHERE hash($key) IN (SELECT hash($key) FROM $rows GROUP BY ALL HAVING count(*) > 1)
),
dated AS (
    SELECT *, coalesce(delivered = max(delivered) OVER (PARTITION BY same), true) AS last_delivered FROM suspects
)
SELECT
    position,
    min(position) OVER alike AS family,
    min(content) OVER alike < max(content) OVER alike AS differs,
    last_delivered AND coalesce(effective = max(effective) FILTER (last_delivered) OVER alike, true) AS current,
    row_number() OVER (PARTITION BY same ORDER BY delivered DESC NULLS LAST, position DESC) > 1 AS repeated
FROM dated
WINDOW alike AS (PARTITION BY same)
