-- Reads: $claims, $centers.
-- Leaves: nothing; it is one query.
-- Outpatient and home health claims with their revenue centers, as a flat RIF file has them. CCLF has no line charges.
-- A claim with no revenue center gets one line, so that its amount is not lost.
-- The Information Packet says to ignore line payments that do not add up to their claim's.
SELECT
    claim_id, coalesce(line_number, 1) AS line_number, bene_id, claim_type, from_date, diagnoses,
    coalesce(center_date, line_date) AS line_date, hcpcs, modifiers, revenue_center, amount AS claim_amount,
    medicare_payment AS claim_payment, amount_basis, facility, provider_state, units, hipps AS apc,
    sum(c.line_payment) FILTER (revenue_center IS DISTINCT FROM '0001') OVER (PARTITION BY claim_id)
        IN (paid, paid + withheld) AS adds_up,
    CASE WHEN adds_up THEN c.line_payment END AS line_payment, 0 AS line_charge, CAST(NULL AS VARCHAR) AS dropped
FROM $claims LEFT JOIN $centers c USING (claim_id)
WHERE claim_type IN ('outpatient', 'home_health')
