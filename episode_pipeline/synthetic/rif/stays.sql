-- Reads: $stays.
-- Leaves: nothing; it is one query.
-- A claim for each stay: room and board, the HIPPS code of a rehabilitation stay, and the total.
SELECT
    stay_id AS claim_id, line_number, bene_id, stay_type, amount, drg, diagnoses, procedures, qualifying_date,
    ccn, ssa_state, owed, teaching, dsh, uncompensated,
    CASE stay_type WHEN 'snf' THEN 'snf' ELSE 'inpatient' END AS claim_type,
    admission_date AS from_date,
    discharge_date AS thru_date,
    coalesce(stay_start, admission_date) AS admitted,
    revenue_center,
    CASE revenue_center WHEN '0024' THEN 'A' || ric || '01' END AS hcpcs
FROM $stays, (VALUES (1, '0120'), (2, '0024'), (3, '0001')) centers(line_number, revenue_center)
WHERE revenue_center <> '0024' OR stay_type = 'irf'
