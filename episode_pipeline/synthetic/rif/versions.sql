-- Reads: $rows, $enrollment.
-- Leaves: nothing; it is one query.
-- Every claim as it was paid. Of 100, two also have an earlier version, and one a denied duplicate.
-- A claim names another primary payer if all of its days had one.
WITH versions AS (
    SELECT
        *,
        unnest(CASE hash(claim_id, $seed) % 100
            WHEN 0 THEN ['', '9'] WHEN 1 THEN ['', '9'] WHEN 2 THEN ['', '6'] ELSE ['']
        END) AS prefix
    FROM $rows
)
SELECT
    v.* REPLACE (prefix || claim_id AS claim_id),
    CASE prefix WHEN '9' THEN 'N' ELSE 'F' END AS final_action,
    prefix = '6' AS denied,
    year(thru_date) AS year,
    CASE WHEN e.bene_id IS NOT NULL THEN 'A' END AS payer
FROM versions v
LEFT JOIN (FROM $enrollment WHERE other_payer) e
    ON v.bene_id = e.bene_id AND from_date >= start_date AND thru_date <= end_date
-- In the order of the files, so that each reads only its own part.
ORDER BY claim_type, year, CAST(v.claim_id AS BIGINT), prefix, line_number
