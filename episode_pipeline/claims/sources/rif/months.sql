-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Each person's enrollment in each month of each year. The file has a column for each month, such as `hmo_01`.
SELECT
    bene_id,
    make_date(year, number, 1) AS month,
    coalesce(buy_in IN ('1', 'A', '3', 'C'), false) AS part_a,
    coalesce(buy_in IN ('2', 'B', '3', 'C'), false) AS part_b,
    coalesce(hmo IN ('1', '2', 'A', 'B', 'C'), part_c_contract NOT IN ('N', '0'), false) AS part_c,
    coalesce(part_d_contract NOT IN ('N', '0'), false) AS part_d,
    coalesce(dual_status IN $dual_statuses, false) AS dual,
    coalesce(status IN $esrd_statuses, false) AS esrd,
    coalesce(state IN ('54', '56', '57', '58', '59', '60', '61', '62'), false) AS outside_us
FROM (
    SELECT
        bene_id, year, state, unnest(range(1, 13)) AS number, unnest($buy_in) AS buy_in, unnest($hmo) AS hmo,
        unnest($part_c) AS part_c_contract, unnest($part_d) AS part_d_contract, unnest($dual) AS dual_status,
        unnest($status) AS status
    FROM $rows
)
