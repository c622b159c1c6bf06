-- Reads: price_levels, whole_lines, whole_stays.
-- Leaves: divided, priced_lines, priced_stays.
-- A record's amount at national prices: the whole amount, less a stay's policy payments, divided by its provider's
-- price level. That keeps every reduction, complexity adjustment and outlier payment.
-- With `local_prices`, the whole amount counts as it is.
CREATE OR REPLACE MACRO divided(records) AS TABLE
SELECT
    r.* REPLACE (round((whole - policy) / coalesce(price_level, 1), 2)::DECIMAL(14, 2) AS amount),
    r.amount AS as_read,
    schedule IS NOT NULL AND price_level IS NULL AS at_local_price
FROM (
    SELECT w.*, CASE WHEN NOT p().local_prices THEN l.level END AS price_level, l.found_from
    FROM query_table(records) w
    LEFT JOIN price_levels l ON l.schedule = w.schedule AND l.year = w.price_of_year
        AND l.provider IS NOT DISTINCT FROM w.provider AND l.state IS NOT DISTINCT FROM w.state
) r;

CREATE OR REPLACE MACRO priced_lines(lines) AS TABLE
WITH restored AS (SELECT *, 0 AS policy FROM whole_lines(lines))
FROM divided(restored);

-- Policy payments that exceed a stay's whole amount cannot be part of it.
CREATE OR REPLACE MACRO priced_stays(stays) AS TABLE
WITH restored AS (
    SELECT *, if(schedule IS NOT NULL AND NOT p().local_prices AND policy_payments BETWEEN 0 AND whole - 1, policy_payments, 0)
        AS policy
    FROM whole_stays(stays)
)
FROM divided(restored);
