-- Reads: $months.
-- Leaves: nothing; it is one query.
-- Consecutive months with the same flags are one span. Months with no flag are left out.
-- Takes one row a patient and month: bene_id, month (its first day), part_a, part_b, part_c, part_d, dual, esrd,
-- outside_us.
WITH runs AS (
    SELECT
        *,
        12 * year(month) + month(month) - row_number() OVER (
            PARTITION BY bene_id, part_a, part_b, part_c, part_d, dual, esrd, outside_us ORDER BY month
        ) AS run
    FROM $months
    WHERE part_a OR part_b OR part_c OR part_d OR dual OR esrd OR outside_us
)
SELECT
    bene_id, min(month) AS start_date, last_day(max(month)) AS end_date,
    part_a, part_b, part_c, part_d, dual, esrd, false AS other_payer, outside_us
FROM runs
GROUP BY bene_id, part_a, part_b, part_c, part_d, dual, esrd, outside_us, run
