-- Reads: $claim_lines.
-- Leaves: nothing; it is one query.
-- Lines with their claim's dates and amount. Facility claims end with a total, revenue center 0001.
WITH claims AS (
    SELECT
        claim_id, min(service_date) AS from_date, max(service_date) AS thru_date, sum(amount) AS claim_amount,
        sum(line_paid) AS claim_paid, max(line_number) AS last_line
    FROM $claim_lines
    GROUP BY claim_id
),
lines AS NOT MATERIALIZED (FROM $claim_lines JOIN claims USING (claim_id))
FROM lines
UNION ALL
SELECT * REPLACE (
    line_number + 1 AS line_number, claim_amount AS amount, claim_paid AS line_paid, '0001' AS revenue_center,
    NULL AS hcpcs, NULL AS modifiers, NULL AS apc
)
FROM lines
WHERE claim_type IN ('outpatient', 'home_health') AND line_number = last_line
