-- Reads: $lines, $totals.
-- Leaves: nothing; it is one query.
-- What counts of each row: `counted` of the amount that it holds, and the cost sharing that is `added` to a payment.
-- A claim is `spread` if its lines' own amounts say nothing of their cost.
SELECT
    * EXCLUDE (held_line, deductible_line, coinsurance_line, copayment_line),
    coalesce(if(line_number <> held_line, 0, held), 0) AS counted,
    coalesce(if(line_number <> deductible_line, 0, deductible), 0)
        + coalesce(if(line_number <> coinsurance_line, 0, coinsurance), 0)
        + coalesce(if(line_number <> copayment_line, 0, copayment), 0) AS added,
    counted + added AS amount,
    habit NOTNULL AS spread,
    CASE WHEN NOT spread THEN coalesce(held, 0) + added END AS line_payment
FROM $lines AS lines LEFT JOIN $totals AS totals USING (claim, family)
