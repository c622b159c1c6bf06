-- One row a kept inpatient or SNF claim. The RIC is characters 2 and 3 of the HIPPS code on revenue center 0024.
SELECT
    claim_id, claim_type, bene_id, fhir_padded(ccn, 6) AS ccn, from_date, thru_date,
    coalesce(admission_date, from_date) AS admission_date, discharge_date, qualifying_date, claim_amount AS amount,
    nullif(fhir_padded(drg, 3), '000') AS drg, ric, diagnoses, procedures
FROM $claims
LEFT JOIN (
    SELECT claim_id, arg_min(nullif(coalesce(hipps, hcpcs)[2:3], ''), line_number) AS ric
    FROM $lines
    WHERE revenue_center = '0024'
    GROUP BY claim_id
) USING (claim_id)
WHERE reason IS NULL AND claim_type IN ('inpatient', 'snf')
