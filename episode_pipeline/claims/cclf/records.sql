-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Each person's CCLF8 rows, with `recency`: the current MBI's come last, each MBI's by delivery.
-- An old MBI with another birth date is someone else's.
WITH ranked AS (
    SELECT * REPLACE (nullif(sex, '0') AS sex), (mbi = bene_id, coalesce(delivered, $undated), mbi) AS recency
    FROM $rows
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
    r.* EXCLUDE (recency) REPLACE (
        coalesce(dual_status, CASE WHEN file IN (FROM without_na) THEN 'NA' END) AS dual_status
    ),
    dense_rank() OVER (PARTITION BY bene_id ORDER BY recency) AS recency,
    CAST(date_trunc('month', delivered) AS DATE) AS month
FROM ranked r JOIN people USING (bene_id)
WHERE mbi = own_mbi OR coalesce(birth_date = born, true)
