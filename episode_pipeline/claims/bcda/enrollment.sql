-- A span for each Coverage, cut where the person left the exports, and one for each claim that another payer led.
SELECT
    bene_id,
    start_date,
    least(end_date, last_day) AS end_date,
    part = 'Part A' AS part_a,
    part = 'Part B' AS part_b,
    part = 'Part C' AS part_c,
    part = 'Part D' AS part_d,
    part = 'Dual Medicare/Medicaid' AS dual,
    esrd_status IS NOT DISTINCT FROM 'Y' AS esrd,
    false AS other_payer,
    false AS outside_us
FROM $coverage
WHERE dropped IS NULL
UNION
SELECT
    bene_id, coalesce(from_date, line_date), coalesce(thru_date, greatest(from_date, line_date)),
    false, false, false, false, false, false, true, false
FROM $lines
WHERE payer IN $other_payers
