-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The kept rows, with what national prices need. A payment is all that is known of a line, or of an institutional
-- claim, that has neither an allowed amount nor cost sharing.
SELECT
    *,
    CASE
        WHEN bool_and(basis = 'standardized') OVER service THEN 'standardized'
        WHEN bool_or(basis = 'paid' AND counted <> 0) OVER service AND sum(added) OVER service = 0 THEN 'paid'
        ELSE 'allowed'
    END AS amount_basis,
    sum(counted) FILTER (basis = 'paid') OVER service AS claim_payment,
    CASE WHEN family = 'institutional' THEN facility_npi END AS facility,
    NULL::VARCHAR AS provider_state,
    NULL::VARCHAR AS apc
FROM $rows
WHERE dropped IS NULL
WINDOW service AS (PARTITION BY claim, family, if(family = 'institutional' OR spread, -1, line_number))
