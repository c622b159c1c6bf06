-- Reads: $rows, $claims.
-- Leaves: nothing; it is one query.
-- Outpatient and home health lines, weighted for sharing their claim's amount.
-- Outpatient: by their own payments, else by charges, else equally.
-- Home health: equally among the visits, else on the 0023 line, else equally.
SELECT
    claim_id, line_number, bene_id, claim_type, coalesce(line_date, from_date) AS service_date,
    hcpcs, modifiers, revenue_center, diagnoses, claim_amount, claim_payment, amount_basis, facility, provider_state,
    units,
    CASE WHEN claim_type = 'outpatient' AND regexp_full_match(apc, '0?\d{4}') THEN nullif(right(apc, 4), '0000') END AS apc,
    claim_type = 'outpatient' AND has_payments IS NOT true AND services > 1 AS is_share, main_line,
    coalesce(CASE
        WHEN claim_type = 'outpatient' AND has_payments THEN greatest(line_payment, 0)
        WHEN claim_type = 'outpatient' AND has_charges THEN greatest(line_charge, 0)
        WHEN claim_type = 'home_health' AND has_visits THEN CAST(revenue_center[:3] IN $visits AS INTEGER)
        WHEN claim_type = 'home_health' AND has_0023 THEN CAST(revenue_center = '0023' AS INTEGER)
        ELSE 1
    END, 0) AS weight
FROM (FROM $rows WHERE dropped IS NULL AND claim_type IN ('outpatient', 'home_health'))
JOIN (FROM $claims WHERE dropped IS NULL) USING (claim_id, claim_type)
WHERE revenue_center IS DISTINCT FROM '0001' OR services = 0
