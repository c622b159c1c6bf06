-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- One row a kept inpatient or SNF claim. The RIC is characters 2 and 3 of the HIPPS code on revenue center 0024.
SELECT
    claim_id,
    claim_type,
    min(bene_id) AS bene_id,
    min(ccn) AS ccn,
    min(from_date) AS from_date,
    max(thru_date) AS thru_date,
    coalesce(min(admission_date), min(from_date)) AS admission_date,
    max(discharge_date) AS discharge_date,
    max(qualifying_date) AS qualifying_date,
    min(claim_amount) AS amount,
    min(amount_basis) AS amount_basis,
    min(claim_payment) AS medicare_payment,
    min(policy_payments) AS policy_payments,
    min(facility) AS facility,
    min(provider_state) AS provider_state,
    arg_min(nullif(drg, '000'), line_number) AS drg,
    arg_min(nullif(hcpcs[2:3], ''), line_number) FILTER (revenue_center = '0024') AS ric,
    arg_min(diagnoses, line_number) AS diagnoses,
    arg_min(procedures, line_number) AS procedures
FROM $rows
WHERE dropped IS NULL AND claim_type IN ('inpatient', 'snf')
GROUP BY claim_id, claim_type
