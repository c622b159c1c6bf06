-- Reads: $lines.
-- Leaves: nothing; it is one query.
-- Share each claim's amount among its lines, by weight, so that they add up to it to the cent.
-- A line gets the rounded share of all lines up to it, less that of the lines before it.
-- Takes claim_id, line_number, claim_amount and weight (not negative, and above zero on some line). Adds amount.
WITH running AS (
    SELECT
        *,
        CAST(abs(claim_amount) * 100 AS HUGEINT) AS cents,
        CAST(weight * 100 AS HUGEINT) AS own,
        sum(own) OVER (claim ROWS UNBOUNDED PRECEDING) AS so_far,
        sum(own) OVER (claim ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) AS whole
    FROM $lines
    WINDOW claim AS (PARTITION BY claim_id ORDER BY line_number)
)
SELECT
    * EXCLUDE (cents, own, so_far, whole),
    CAST(
        (2 * cents * so_far + whole) // (2 * whole) - (2 * cents * (so_far - own) + whole) // (2 * whole) AS BIGINT
    ) * sign(claim_amount) * 0.01 AS amount
FROM running
