-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Marks the reversals that have the key of what they reverse, and the rows that they undo:
-- every earlier copy, and one row each of their own date.
WITH stated AS (SELECT *, coalesce(standardized, nullif(allowed, 0), paid, allowed) AS stated FROM $rows)
SELECT
    *,
    coalesce(
        bool_or(stated > 0) OVER size AND (
            stated < 0
            OR stamp < max(stamp) FILTER (stated < 0) OVER size
            OR row_number() OVER (PARTITION BY $key, stated, stamp)
                <= count(*) FILTER (stated < 0) OVER (PARTITION BY $key, abs(stated), stamp)
        ),
        false
    ) AS undone
FROM stated
WINDOW size AS (PARTITION BY $key, abs(stated))
