-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Each person's enrollment in month $mm of each year.
SELECT
    bene_id,
    make_date(year, $mm, 1) AS month,
    coalesce(buy_in_$mm IN ('1', 'A', '3', 'C'), false) AS part_a,
    coalesce(buy_in_$mm IN ('2', 'B', '3', 'C'), false) AS part_b,
    coalesce(hmo_$mm IN ('1', '2', 'A', 'B', 'C'), part_c_$mm NOT IN ('N', '0'), false) AS part_c,
    coalesce(part_d_$mm NOT IN ('N', '0'), false) AS part_d,
    coalesce(dual_$mm IN $dual_statuses, false) AS dual,
    coalesce(status_$mm IN $esrd_statuses, false) AS esrd,
    coalesce(state IN ('54', '56', '57', '58', '59', '60', '61', '62'), false) AS outside_us
FROM $rows
