-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The adjudicated claims, which may replace one another, with a `rank` that is higher for a later one.
-- The effective date comes first, since an old fill is updated when it is replaced.
-- On one day, an original precedes its void, and the void precedes the adjustment.
SELECT
    id,
    bene_id,
    source,
    control,
    priors,
    coalesce(created, CAST(updated AS DATE), DATE '1800-01-01') AS effective,
    {
        'effective': effective,
        'adjustment': coalesce(adjustment, '0'),
        'final': finality IS NOT DISTINCT FROM 'FinalAction',
        'updated': coalesce(updated, TIMESTAMP '1800-01-01')
    } AS rank
FROM $rows
WHERE stale IS NULL AND claim_use = 'claim' AND source IN ('NationalClaimsHistory', 'DDPS')
