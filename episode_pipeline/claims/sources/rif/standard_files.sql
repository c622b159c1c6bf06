-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- For each flat file and claim type: its claims of several rows, and those whose rows differ in the standardized amount.
SELECT file, type_code, count(*), count(*) FILTER (varies)
FROM (
    SELECT file, type_code, min(standard) <> max(standard) OR count(standard) < count(*) AS varies
    FROM $rows
    WHERE standardized AND coalesce(final_action, 'F') = 'F'
    GROUP BY file, type_code, claim_id
    HAVING count(*) > 1 AND count(standard) > 0
)
GROUP BY file, type_code
HAVING bool_or(varies)
ORDER BY file, type_code
