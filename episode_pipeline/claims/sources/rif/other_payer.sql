-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The dates of claims on which another payer was primary. Medicare often denies those, so denied claims count.
SELECT DISTINCT
    bene_id, from_date AS start_date, thru_date AS end_date,
    false AS part_a, false AS part_b, false AS part_c, false AS part_d, false AS dual, false AS esrd,
    true AS other_payer, false AS outside_us
FROM $rows
WHERE payer IN $other_payers AND coalesce(final_action, 'F') = 'F'
    AND thru_date IS NOT NULL
