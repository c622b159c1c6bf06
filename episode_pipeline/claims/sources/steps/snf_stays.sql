-- Reads: $claims.
-- Leaves: nothing; it is one query.
-- Each SNF claim is a row of its own, with its own days. The admission date is the start of the whole stay.
SELECT
    claim_id AS stay_id, bene_id, 'snf' AS stay_type, from_date AS admission_date,
    coalesce(discharge_date, thru_date) AS discharge_date, amount, diagnoses, procedures,
    admission_date AS stay_start, qualifying_date, amount_basis, medicare_payment, facility, provider_state
FROM $claims
WHERE claim_type = 'snf'
