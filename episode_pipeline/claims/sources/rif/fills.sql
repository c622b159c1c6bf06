-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Part D events, each with the reason why it is dropped, if it is.
SELECT
    * REPLACE (coalesce(standard, amount) AS amount),
    'part_d' AS claim_type,
    CASE
        WHEN final_action = 'N' THEN 'not final action'
        WHEN final_action <> 'F' THEN $unknown_action
        WHEN adjustment = 'D' THEN 'event deleted'
    END AS dropped
FROM $rows
