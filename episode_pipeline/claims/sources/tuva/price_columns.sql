-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The kept rows, with what national prices need. A payment is all that is known of a line, or of an institutional
-- claim, that has neither an allowed amount nor cost sharing.
SELECT
    *,
    CASE
        WHEN bool_and(basis = 'standardized') OVER service THEN 'standardized'
        WHEN is_patients_payment AND basis = 'paid' THEN 'patient_payment'
        WHEN bool_or(basis = 'paid' AND counted <> 0) OVER service AND sum(added) OVER service = 0 THEN 'paid'
        ELSE 'allowed'
    END AS amount_basis,
    sum(counted) FILTER (basis = 'paid') OVER service AS claim_payment,
    CASE WHEN family = 'institutional' THEN coalesce(ccn, known_ccn, facility_npi) END AS facility,
    CASE WHEN strlen(facility) = 6 THEN $ssa_states[try_cast(facility[:2] AS UTINYINT)] END AS provider_state,
    NULL::VARCHAR AS apc
FROM $rows
-- A claim with no CCN takes that of the facility's other claims, if they agree.
LEFT JOIN (SELECT facility_npi, min(ccn) AS known_ccn FROM $rows GROUP BY ALL HAVING min(ccn) = max(ccn)) USING (facility_npi)
WHERE dropped IS NULL
WINDOW service AS (PARTITION BY claim, family, if(family = 'institutional' OR spread, -1, line_number))
