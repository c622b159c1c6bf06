-- Reads: $claims.
-- Leaves: nothing; it is one query.
-- One row a line of a claim other than a fill. A claim that has none gets one with no codes.
-- The line's own diagnosis is left out: it seems to point line n at diagnosis n, whatever was billed.
SELECT
    claim_id, bene_id, claim_type AS kind, type_code, by_line, reason, from_date, thru_date, denial, diagnoses,
    claim_amount, payment AS claim_payment, amount_basis, provider_state,
    CASE WHEN NOT by_line THEN fhir_padded(ccn, 6) END AS facility,
    TRY_CAST(i.units AS DECIMAL(18, 4)) AS units,
    i.hipps AS apc,
    NULL::VARCHAR AS final_action,
    coalesce(fhir_number(i.line_number), 1) AS line_number,
    fhir_day(i.line_date) AS line_date,
    fhir_padded(i.hcpcs, 5) AS hcpcs,
    i.hipps,
    i.modifiers,
    fhir_padded(i.revenue_center, 4) AS revenue_center,
    fhir_padded(i.place_of_service, 2) AS place_of_service,
    fhir_padded(i.tin, 9) AS tin,
    fhir_padded(coalesce(i.specialty, CASE WHEN strlen(renderer.specialty) <= 2 THEN renderer.specialty END), 2) AS specialty,
    renderer.npi AS npi,
    i.processing,
    fhir_dollars(i.allowed) AS amount,
    fhir_dollars(i.line_payment) AS line_payment,
    fhir_dollars(i.line_charge) AS line_charge
FROM (
    SELECT *, [t FOR t IN renderers IF t.sequence = fhir_number(i.line_number)][1] AS renderer
    FROM (
        SELECT * EXCLUDE (items), unnest(CASE WHEN len(items) > 0 THEN items ELSE [NULL] END) AS i
        FROM $claims
        WHERE by_line OR (reason IS NULL AND claim_type <> 'part_d')
    )
)
