-- One row an inpatient or SNF claim. With no admission date, the claim's own dates stand in.
-- There is no CCN: the facility's NPI tells stays apart, and revenue center 0024 marks an IRF.
SELECT
    claim_id, bene_id, claim_type,
    if(bool_or(revenue_center = '0024'), '00T000', min(facility_npi)) AS ccn,
    coalesce(min(admission_date), min(from_date)) AS admission_date,
    min(from_date) AS from_date,
    max(thru_date) AS thru_date,
    max(discharge_date) AS discharge_date,
    min(claim_amount) AS amount,
    arg_min(drg, line_number) AS drg,
    min(hcpcs[2:3]) FILTER (revenue_center = '0024') AS ric,
    arg_min(diagnoses, line_number) AS diagnoses,
    arg_min(procedures, line_number) AS procedures,
    NULL::DATE AS qualifying_date
FROM $rows
WHERE claim_type IN ('inpatient', 'snf')
GROUP BY claim_id, bene_id, claim_type
