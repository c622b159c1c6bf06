-- Reads: $fills, $rows.
-- Leaves: nothing; it is one query.
-- A Medicare span means Parts A and B unless its buy-in indicator says otherwise.
-- Tuva has no Part D enrollment, so a person with any fill has it in all of their Medicare spans.
SELECT
    bene_id, start_date, end_date,
    coverage IN ('medicare', 'advantage') AS medicare,
    medicare AND coalesce(buy_in NOT IN ('0', '2', 'B'), true) AS part_a,
    medicare AND coalesce(buy_in NOT IN ('0', '1', 'A'), true) AS part_b,
    coverage = 'advantage' AS part_c,
    medicare AND (names_drug_plan OR bene_id IN (SELECT bene_id FROM $fills)) AS part_d,
    coverage = 'medicaid' OR coalesce(dual_status_code IN $dual_statuses, false) AS dual,
    coalesce(medicare_status_code IN $esrd_statuses, false) AS esrd,
    false AS other_payer,
    false AS outside_us
FROM $rows
