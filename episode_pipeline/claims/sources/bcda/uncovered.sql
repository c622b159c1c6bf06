-- Reads: $people, $coverage, $leavers, $lines, $stays, $fills.
-- Leaves: nothing; it is one query.
-- The server sends no Coverage at all once all of a person's Part C or D plans have ended, as at death.
-- Medicare's payments show that they were enrolled: from their first paid claim, and in Part D in the years of fills.
WITH people AS (
    SELECT bene_id, least(last_day(death_date), last_day) AS last_day
    FROM $people ANTI JOIN $coverage USING (bene_id) LEFT JOIN $leavers USING (bene_id)
), spans AS (
    SELECT bene_id, min(day) AS start_date, NULL::DATE AS end_date, false AS part_d
    FROM (
        SELECT bene_id, service_date AS day FROM $lines WHERE amount > 0
        UNION ALL SELECT bene_id, admission_date FROM $stays WHERE amount > 0
    )
    SEMI JOIN people USING (bene_id) GROUP BY bene_id
    UNION ALL
    SELECT bene_id, make_date(year(min(fill_date)), 1, 1), make_date(year(max(fill_date)), 12, 31), true
    FROM $fills SEMI JOIN people USING (bene_id) GROUP BY bene_id
)
SELECT
    bene_id, start_date, least(end_date, last_day) AS end_date, NOT part_d AS part_a, NOT part_d AS part_b,
    false AS part_c, part_d, false AS dual, false AS esrd, false AS other_payer, false AS outside_us
FROM spans JOIN people USING (bene_id)
WHERE coalesce(start_date <= last_day, true)
