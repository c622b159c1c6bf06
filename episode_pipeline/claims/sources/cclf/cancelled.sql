-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The Part A or Part B claims that are not final, and why. Each cancellation takes with it the earliest related claim
-- of the same amount that took effect no later than itself. Several related claims may survive.
-- Takes rows with claim_id, adjustment, effective_date, amount and `related`, the natural key.
WITH claims AS (
    SELECT
        claim_id, adjustment, min(related) AS related, abs(sum(amount)) AS amount, adjustment = '1' AS cancels,
        coalesce(max(effective_date), CASE WHEN cancels THEN DATE '9999-12-31' ELSE DATE '1800-01-01' END) AS day
    FROM $rows
    WHERE hash(related) IN (SELECT hash(related) FROM $rows WHERE adjustment <> '0')
    GROUP BY claim_id, adjustment
),
counted AS (
    SELECT
        *,
        count(*) FILTER (cancels) OVER so_far AS cancellations,
        count(*) FILTER (NOT cancels) OVER so_far AS others
    FROM claims
    WINDOW so_far AS (PARTITION BY related, amount ORDER BY day, cancels, adjustment, claim_id ROWS UNBOUNDED PRECEDING)
),
judged AS (
    SELECT
        *,
        greatest(max(cancellations - others) OVER alike, 0) AS unmatched,
        CASE
            WHEN cancels AND cancellations <= unmatched THEN 'cancellation of a claim not in the files'
            WHEN cancels THEN 'cancellation'
            WHEN others <= max(cancellations) OVER alike - unmatched THEN 'cancelled'
        END AS reason
    FROM counted
    WINDOW alike AS (PARTITION BY related, amount)
)
SELECT claim_id, adjustment, reason FROM judged WHERE reason IS NOT NULL
UNION ALL
-- An adjustment under its original's own id needs no cancellation.
SELECT claim_id, '0', 'replaced' FROM (
    SELECT DISTINCT claim_id FROM $rows
    WHERE adjustment = '0' AND claim_id IN (SELECT claim_id FROM judged WHERE adjustment = '2' AND reason IS NULL)
)
WHERE claim_id NOT IN (SELECT claim_id FROM judged WHERE adjustment = '0' AND reason IS NOT NULL)
