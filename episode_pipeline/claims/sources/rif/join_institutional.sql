-- Reads: $lines, $bases.
-- Leaves: nothing; it is one query.
-- Revenue center rows with their base claims. A row or a claim that lacks the other keeps a row, to be counted.
SELECT
    coalesce(b.claim_id, l.claim_id) AS claim_id,
    coalesce(b.bene_id, l.bene_id) AS bene_id,
    coalesce(nullif(l.final_action, 'F'), b.final_action) AS final_action,
    coalesce(b.type_code, l.type_code) AS type_code,
    coalesce(b.payment, 0) AS payment,
    b.* EXCLUDE (claim_id, bene_id, final_action, type_code, payment, file, standardized, whole),
    coalesce(l.line_number, 1) AS line_number,
    l.revenue_center, l.hcpcs, l.modifiers, l.line_date, l.line_payment, l.line_charge, l.units, l.apc,
    l.standard AS line_standard,
    coalesce(b.standardized OR l.standardized, false) AS standardized,
    b.file AS base_file,
    l.file AS line_file,
    b.bene_id <> l.bene_id AS other_patient,
    CASE
        WHEN b.file IS NULL THEN 'line has no base claim'
        WHEN l.file IS NULL AND NOT b.whole THEN 'claim has no lines'
    END AS unmatched
FROM $lines l FULL JOIN (SELECT *, $whole AS whole FROM $bases) b ON l.claim_id = b.claim_id
