-- Reads: $diagnoses, $procedures, $claims.
-- Leaves: nothing; it is one query.
-- Each kept Part A claim with its diagnoses, the principal one first and external causes last, and its procedures.
WITH diagnoses AS (
    SELECT claim_id, list_sort(list((coalesce(category IN ('E', '1'), false), sequence, code))) AS dx
    FROM $diagnoses WHERE code IS NOT NULL GROUP BY claim_id
),
procedures AS (
    SELECT claim_id, string_agg(code, ' ' ORDER BY sequence, code) AS procedures FROM $procedures GROUP BY claim_id
)
SELECT
    claim_id, bene_id, claim_type, ccn, from_date, thru_date, status, frequency, stated_admission,
    amount AS paid, withheld, amount + withheld + coalesce(cost_sharing, 0) AS amount,
    -- Only tests leave the patient nothing to pay for outpatient care, so a zero there says no more than a blank.
    if(cost_sharing > 0 OR cost_sharing = 0 AND claim_type <> 'outpatient' OR claim_type = 'home_health', 'allowed', 'paid')
        AS amount_basis,
    paid + withheld AS medicare_payment,
    list_sum([operating_ime, operating_dsh, capital_ime, capital_dsh, uncompensated_care]) AS policy_payments,
    ccn AS facility, $fips_states[try_cast(state_code AS UTINYINT)] AS provider_state,
    nullif(drg, '000') AS drg, procedures,
    nullif(concat_ws(' ', principal, nullif(array_to_string(
        list_filter(list_transform(dx, lambda d: d[3]), lambda code: code IS DISTINCT FROM principal), ' '
    ), '')), '') AS diagnoses
FROM $claims LEFT JOIN diagnoses USING (claim_id) LEFT JOIN procedures USING (claim_id)
WHERE dropped IS NULL
