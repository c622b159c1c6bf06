-- Reads: $lines, $bases.
-- Leaves: nothing; it is one query.
-- Carrier and DME lines with their base claims. A line or a claim that lacks the other keeps a row, to be counted.
SELECT
    coalesce(b.claim_id, l.claim_id) AS claim_id,
    coalesce(b.bene_id, l.bene_id) AS bene_id,
    coalesce(nullif(l.final_action, 'F'), b.final_action) AS final_action,
    coalesce(b.type_code, l.type_code) AS type_code,
    b.from_date, b.thru_date, b.denial,
    CASE
        WHEN l.line_diagnosis = split_part(b.diagnoses, ' ', 1) THEN b.diagnoses
        ELSE nullif(concat_ws(' ', l.line_diagnosis, b.diagnoses), '')
    END AS diagnoses,
    coalesce(l.amount, 0) AS amount,
    l.* EXCLUDE (claim_id, bene_id, final_action, type_code, thru_date, line_diagnosis, amount, file),
    b.file AS base_file,
    l.file AS line_file,
    b.bene_id <> l.bene_id AS other_patient,
    CASE WHEN b.file IS NULL THEN 'line has no base claim' WHEN l.file IS NULL THEN 'claim has no lines' END AS unmatched
FROM $lines l FULL JOIN $bases b ON l.claim_id = b.claim_id
