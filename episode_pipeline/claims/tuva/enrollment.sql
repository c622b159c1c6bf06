-- A Medicare span means Parts A and B, and a Medicare Advantage one Part C too.
-- Tuva has no Part D enrollment, so a person with any pharmacy claim has it in all of their Medicare spans.
WITH spans AS (
    SELECT *, regexp_replace(lower(coalesce(payer_type, '')), '[^a-z]', '', 'g') AS payer FROM $rows
)
SELECT
    bene_id, start_date, end_date,
    payer IN ('medicareadvantage', 'ma', 'medicarepartc') AS part_c,
    part_c OR payer IN ('medicare', 'medicareffs', 'medicarefeeforservice') AS part_a,
    part_a AS part_b,
    part_a AND bene_id IN (SELECT bene_id FROM $fills) AS part_d,
    payer = 'medicaid' OR coalesce(dual_status_code IN $dual_statuses, false) AS dual,
    coalesce(medicare_status_code IN $esrd_statuses, false) AS esrd,
    false AS other_payer,
    false AS outside_us
FROM spans
