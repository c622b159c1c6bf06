-- Enrollment from snapshots. A month without one is never taken for a gap: a first delivery has years of claims and
-- one snapshot. Each flag gets spans of its own, as spans may overlap.
WITH months AS (
    -- An old MBI with another birth date is someone else's. An undated file stands for the time before the others.
    SELECT
        bene_id,
        CAST(date_trunc('month', coalesce(delivered, DATE '1966-07-01')) AS DATE) AS month,
        unnest(arg_max({
            'a': coalesce(r.buy_in NOT IN ('0', '2', 'B'), true),
            'b': coalesce(r.buy_in NOT IN ('0', '1', 'A'), true),
            'dual': coalesce(r.dual_status IN $dual_statuses, false),
            'esrd': coalesce(r.status IN $esrd_statuses, false)
        }, (r.mbi = bene_id, r.position))),
        min(r.part_a_start) AS a_start,
        min(r.part_b_start) AS b_start
    FROM $rows r
    JOIN $people p USING (bene_id)
    JOIN cclf_files ON cclf_files.file = r.file
    WHERE r.mbi = p.mbi OR r.birth_date IS NOT DISTINCT FROM p.birth_date
    GROUP BY 1, 2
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
        least(end_date, last_day(death_date)) AS end_date
    FROM spans LEFT JOIN $people USING (bene_id)
    WHERE flag IS NOT NULL
)
SELECT
    bene_id, start_date, end_date, bool_or(flag = 'a') AS part_a, bool_or(flag = 'b') AS part_b, false AS part_c,
    bool_or(flag = 'd') AS part_d, bool_or(flag = 'dual') AS dual, bool_or(flag = 'esrd') AS esrd,
    bool_or(flag = 'other') AS other_payer, false AS outside_us
FROM closed
WHERE end_date IS NULL OR end_date >= start_date
GROUP BY bene_id, start_date, end_date
