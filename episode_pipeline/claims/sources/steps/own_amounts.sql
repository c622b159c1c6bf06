-- Reads: $lines.
-- Leaves: nothing; it is one query.
-- Facility lines with what national prices need of their amounts. A line with no payment of its own has only a share
-- of its claim. But a procedure's payment includes its supplies, tests and drugs, so all of such a claim is due to it.
SELECT
    *,
    CASE WHEN is_share THEN CASE WHEN main_line IS NULL THEN amount WHEN line_number = main_line THEN claim_amount ELSE 0 END END
        AS own_amount,
    round(coalesce(own_amount, amount) * claim_payment / nullif(claim_amount, 0), 2) AS medicare_payment
FROM $lines
