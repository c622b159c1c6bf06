-- Reads: $records, $fills, $claims, $people, $leavers.
-- Leaves: nothing; it is one query.
-- Enrollment from snapshots. A month without one is never taken for a gap: a first delivery has years of claims and
-- one snapshot. Each flag gets spans of its own, as spans may overlap.
WITH stated AS (
    -- An undated file stands for the time before the others.
    SELECT
        bene_id,
        coalesce(month, DATE '1966-07-01') AS month,
        arg_max(buy_in, recency) AS buy_in,
        arg_max(dual_status, recency) AS dual_status,
        arg_max(status, recency) AS status,
        min(part_a_start) AS a_start,
        min(part_b_start) AS b_start
    FROM $records
    GROUP BY 1, 2
),
-- A blank leaves the last known value standing.
months AS (
    SELECT
        bene_id, month, a_start, b_start,
        coalesce(last_value(buy_in IGNORE NULLS) OVER so_far NOT IN ('0', '2', 'B'), true) AS a,
        coalesce(last_value(buy_in IGNORE NULLS) OVER so_far NOT IN ('0', '1', 'A'), true) AS b,
        coalesce(last_value(dual_status IGNORE NULLS) OVER so_far IN $dual_statuses, false) AS dual,
        coalesce(last_value(status IGNORE NULLS) OVER so_far IN $esrd_statuses, false) AS esrd
    FROM stated
    WINDOW so_far AS (PARTITION BY bene_id ORDER BY month)
),
-- Runs of snapshots that say the same.
runs AS (
    SELECT bene_id, a, b, dual, esrd, min(month) AS first_month, max(month) AS last_month,
        min(a_start) AS a_start, min(b_start) AS b_start
    FROM (
        SELECT *, row_number() OVER (PARTITION BY bene_id ORDER BY month)
            - row_number() OVER (PARTITION BY bene_id, a, b, dual, esrd ORDER BY month) AS run
        FROM months
    )
    GROUP BY bene_id, a, b, dual, esrd, run
),
bounded AS (
    SELECT
        * REPLACE (min(a_start) OVER (PARTITION BY bene_id) AS a_start, min(b_start) OVER (PARTITION BY bene_id) AS b_start),
        last_day(lag(last_month) OVER person) + 1 AS after_previous,
        lead(first_month) OVER person - 1 AS before_next
    FROM runs
    WINDOW person AS (PARTITION BY bene_id ORDER BY first_month)
),
spans(bene_id, flag, start_date, end_date) AS (
    -- Parts A and B reach from their start dates over all months that no snapshot denies.
    SELECT bene_id, 'a', greatest(after_previous, a_start), before_next FROM bounded WHERE a
    UNION ALL
    SELECT bene_id, 'b', greatest(after_previous, b_start), before_next FROM bounded WHERE b
    UNION ALL
    -- A first snapshot without a part says nothing of the past, unless the person has only ever had the other part.
    SELECT bene_id, 'a', a_start, first_month - 1 FROM bounded
    WHERE NOT a AND after_previous IS NULL AND (a_start IS NOT NULL OR NOT b)
    UNION ALL
    SELECT bene_id, 'b', b_start, first_month - 1 FROM bounded
    WHERE NOT b AND after_previous IS NULL AND (b_start IS NOT NULL OR NOT a)
    UNION ALL
    -- Dual and ESRD status hold until the next snapshot, and the first snapshot's also before it.
    SELECT bene_id, unnest([CASE WHEN dual THEN 'dual' END, CASE WHEN esrd THEN 'esrd' END]),
        CASE WHEN after_previous IS NOT NULL THEN first_month END, before_next
    FROM bounded
    UNION ALL
    SELECT bene_id, 'd', make_date(year(min(fill_date)), 1, 1), make_date(year(max(fill_date)), 12, 31)
    FROM $fills GROUP BY bene_id
    UNION ALL
    -- Medicare often denies claims that another payer owes, so those count too.
    SELECT DISTINCT bene_id, 'other', from_date, thru_date FROM $claims
    WHERE payer IN $other_payers
),
closed AS (
    SELECT bene_id, flag, coalesce(start_date, DATE '1966-07-01') AS start_date,
        least(end_date, last_day(death_date), left_on) AS end_date
    FROM spans LEFT JOIN $people USING (bene_id) LEFT JOIN $leavers USING (bene_id)
    WHERE flag IS NOT NULL
)
SELECT
    bene_id, start_date, end_date, bool_or(flag = 'a') AS part_a, bool_or(flag = 'b') AS part_b, false AS part_c,
    bool_or(flag = 'd') AS part_d, bool_or(flag = 'dual') AS dual, bool_or(flag = 'esrd') AS esrd,
    bool_or(flag = 'other') AS other_payer, false AS outside_us
FROM closed
WHERE end_date IS NULL OR end_date >= start_date
GROUP BY bene_id, start_date, end_date
