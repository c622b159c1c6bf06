-- Reads: $claims.
-- Leaves: nothing; it is one query.
-- The kept fills. A compound has its NDC under `detail`, and its quantity is not that of this one ingredient.
SELECT
    claim_id AS fill_id,
    bene_id,
    coalesce(fhir_day(items[1].line_date), from_date) AS fill_date,
    fhir_padded(coalesce(c.ndc, ingredient), 11) AS ndc,
    prescriber_npi,
    claim_amount AS amount,
    CASE WHEN c.ndc IS NOT NULL THEN TRY_CAST(quantity AS DECIMAL(18, 4)) END AS quantity
FROM $claims c
WHERE reason IS NULL AND claim_type = 'part_d'
