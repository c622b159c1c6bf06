-- Outpatient and home health claims with their revenue centers, as a flat RIF file has them. CCLF has no line charges.
-- A claim with no revenue center gets one line, so that its amount is not lost.
SELECT
    claim_id, coalesce(line_number, 1) AS line_number, bene_id, claim_type, from_date, diagnoses,
    coalesce(center_date, line_date) AS line_date, hcpcs, modifiers, revenue_center, amount AS claim_amount,
    line_payment, 0 AS line_charge, CAST(NULL AS VARCHAR) AS dropped
FROM $claims LEFT JOIN $centers USING (claim_id)
WHERE claim_type IN ('outpatient', 'home_health')
