-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Each person's CCLF8 rows, with `recency`: the current MBI's come last, each MBI's by delivery.
-- An old MBI with another birth date is someone else's.
-- The few deliveries and MBIs are ranked, and not the rows, of which each month brings one for every person.
WITH deliveries AS (
    SELECT day, row_number() OVER (ORDER BY day) AS by_day
    FROM (SELECT DISTINCT coalesce(delivered, $undated) AS day FROM $rows)
),
mbis AS (SELECT mbi, row_number() OVER (ORDER BY mbi) AS by_mbi FROM (SELECT DISTINCT mbi FROM $rows)),
ranked AS NOT MATERIALIZED (
    SELECT r.* REPLACE (nullif(sex, '0') AS sex), ((mbi = bene_id)::BIGINT << 62) + (by_day << 31) + by_mbi AS recency
    FROM $rows r JOIN deliveries ON day = coalesce(delivered, $undated) JOIN mbis USING (mbi)
),
people AS (
    SELECT bene_id, arg_max(mbi, recency) AS own_mbi, arg_max(birth_date, recency) AS born FROM ranked GROUP BY bene_id
),
-- pandas saves the status NA, which most people have, as a blank.
without_na AS (
    SELECT file FROM $rows WHERE record_length IS NULL
    GROUP BY file HAVING NOT bool_or(dual_status = 'NA') AND 2 * count(dual_status) < count(*)
)
SELECT
    r.* REPLACE (
        coalesce(dual_status, CASE WHEN file IN (FROM without_na) THEN 'NA' END) AS dual_status
    ),
    CAST(date_trunc('month', delivered) AS DATE) AS month
FROM ranked r JOIN people USING (bene_id)
WHERE mbi = own_mbi OR coalesce(birth_date = born, true)
