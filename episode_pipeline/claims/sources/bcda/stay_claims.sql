-- Reads: $claims, $lines.
-- Leaves: nothing; it is one query.
-- One row a kept inpatient or SNF claim. The RIC is characters 2 and 3 of the HIPPS code on revenue center 0024.
-- A claim with no CCN takes that of its stay's other claims. Failing that, its provider's id keeps a transfer apart.
-- An SNF row covers its claim's days, whenever the patient left.
SELECT
    claim_id, claim_type, bene_id, from_date, thru_date, qualifying_date, claim_amount AS amount,
    coalesce(admission_date, from_date) AS admission_date,
    CASE WHEN claim_type = 'inpatient' OR thru_date IS NULL THEN discharge_date END AS discharge_date,
    coalesce(fhir_padded(stay_ccn, 6), 'provider ' || provider) AS ccn, stay_ccn,
    amount_basis, payment AS medicare_payment, fhir_padded(stay_ccn, 6) AS facility, provider_state,
    list_sum([operating_ime, operating_dsh, capital_ime, capital_dsh, uncompensated_care]) AS policy_payments,
    nullif(fhir_padded(drg, 3), '000') AS drg, ric, diagnoses, procedures
FROM (
    SELECT *, coalesce(ccn, min(ccn) OVER stay) AS stay_ccn
    FROM $claims
    WHERE reason IS NULL AND claim_type IN ('inpatient', 'snf')
    WINDOW stay AS (PARTITION BY bene_id, claim_type, provider, coalesce(admission_date, from_date))
)
LEFT JOIN (
    SELECT claim_id, arg_min(nullif(coalesce(hipps, hcpcs)[2:3], ''), line_number) AS ric
    FROM $lines
    WHERE revenue_center = '0024'
    GROUP BY claim_id
) USING (claim_id)
