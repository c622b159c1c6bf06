-- Reads: priced_lines, priced_stays.
-- Leaves: nothing; it is one query.
-- The way of all dollars from the claims to national prices. Each step is summed by itself, so that a check can add them.
WITH records AS (
    SELECT as_read, due, sequestration, cost_sharing, policy, whole, price_level, amount, at_local_price, amount_basis,
        NULL::BOOLEAN AS has_policy
    FROM priced_lines(claim_lines)
    UNION ALL
    SELECT as_read, due, sequestration, cost_sharing, policy, whole, price_level, amount, at_local_price, amount_basis,
        CASE WHEN schedule = 'inpatient' THEN policy_payments IS NOT NULL END
    FROM priced_stays(stays)
)
SELECT
    sum(as_read) AS as_read,
    sum(due - as_read) AS moved_within_claims,
    sum(sequestration::DECIMAL(14, 2)) AS sequestration_undone,
    sum(cost_sharing::DECIMAL(14, 2)) AS cost_sharing_restored,
    -sum(policy::DECIMAL(14, 2)) AS policy_payments_removed,
    sum((round((whole - policy) / price_level, 2) - (whole - policy))::DECIMAL(14, 2)) AS effect_of_price_levels,
    sum(amount) AS counted,
    sum(amount) FILTER (at_local_price) AS left_at_local_prices,
    count(*) FILTER (amount_basis = 'paid' AND as_read > 0) AS only_paid,
    if(bool_or(has_policy), 0, count(has_policy)) AS without_policy_fields
FROM records
