-- Reads: $claims, $professional, $fills.
-- Leaves: nothing; it is one query.
-- The rows and dollars of each claim type that were kept (no reason) or dropped, and the institutional claims.
WITH claims AS (
    SELECT
        *,
        CASE WHEN dropped IS NULL AND claim_type IN ('outpatient', 'home_health') AND services > 0
            THEN row_count - services ELSE 0 END AS totals
    FROM $claims
),
fates AS (
    SELECT claim_type, dropped, 1 AS row_count, amount, NULL AS claim FROM $professional
    UNION ALL
    SELECT claim_type, dropped, row_count - totals, amount, 1 FROM claims
    UNION ALL
    SELECT claim_type, 'revenue center 0001 is a total', totals, 0, NULL FROM claims WHERE totals > 0
    UNION ALL
    SELECT 'part_d', dropped, 1, amount, NULL FROM $fills
)
SELECT claim_type, dropped, sum(row_count), sum(amount), sum(claim)
FROM fates
GROUP BY claim_type, dropped
ORDER BY claim_type, dropped
