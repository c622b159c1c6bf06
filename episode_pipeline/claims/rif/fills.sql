-- Part D events, each with the reason why it is dropped, if it is.
SELECT
    * REPLACE (coalesce(standard, amount) AS amount),
    'part_d' AS claim_type,
    CASE WHEN final_action <> 'F' THEN 'not final action' END AS dropped
FROM $rows
