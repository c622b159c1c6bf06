-- Reads: $coverage, $claims.
-- Leaves: nothing; it is one query.
-- A span for each Coverage, cut where the person left the exports, and one for each claim that another payer led.
-- Medicare often denies those, so denied claims count.
SELECT
    bene_id,
    start_date,
    least(end_date, next_start - 1, vanished, last_day) AS end_date,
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
    bene_id, coalesce(from_date, list_min(days)), coalesce(thru_date, greatest(from_date, list_max(days))),
    false, false, false, false, false, false, true, false
FROM (SELECT *, [fhir_day(i.line_date) FOR i IN items] AS days FROM $claims)
WHERE passed_over IS NULL
    AND (payer IN $other_payers OR list_bool_or([i.line_payer IN $other_payers FOR i IN items]))
    AND coalesce(from_date, list_min(days)) <= coalesce(thru_date, 'infinity')
