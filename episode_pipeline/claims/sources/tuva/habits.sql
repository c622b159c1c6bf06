-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Claim rows, without what a connector writes for want of a value. All the rows of a data source show its habit.
WITH stated AS (
    SELECT
        *, coalesce(deductible, 0) + coalesce(coinsurance, 0) + coalesce(copayment, 0) AS sharing,
        paid = sharing OR (paid = coinsurance AND paid = copayment) AS is_repeated
    FROM $rows
), habits AS (
    SELECT
        data_source, coalesce(is_fill, false) AS of_fills,
        -- Tuva's CCLF connector has only the patient's payment for a fill, and writes it as the plan's too.
        count(*) FILTER (sharing <> 0 AND is_repeated) >= greatest(0.9 * count(*) FILTER (sharing <> 0), 2)
            AS repeats_sharing,
        -- The total cost stands for the allowed amount, unless it only repeats the payment or the charge.
        coalesce(bool_or(abs(total_cost) > abs(coalesce(paid, 0))), false)
            AND 2 * count(*) FILTER (total_cost = line_charge) < count(total_cost) AS has_total_cost
    FROM stated
    GROUP BY ALL
)
SELECT
    r.* REPLACE (
        coalesce(nullif(allowed, 0), CASE WHEN has_total_cost THEN nullif(total_cost, 0) END, allowed) AS allowed,
        if(repeats_sharing AND is_repeated, NULL, deductible) AS deductible,
        if(repeats_sharing AND is_repeated, NULL, coinsurance) AS coinsurance,
        if(repeats_sharing AND is_repeated, NULL, copayment) AS copayment,
        -- A date that is years from the claim's own is a placeholder, such as 1900-01-01 or 9999-12-31.
        if(abs(line_date - coalesce(from_date, end_date)) > 731, NULL, line_date) AS line_date,
        if(abs(line_end_date - coalesce(end_date, from_date)) > 731, NULL, line_end_date) AS line_end_date,
        if(discharge_date - coalesce(end_date, from_date) > 3650, NULL, discharge_date) AS discharge_date,
        if(end_date - from_date > 3650, NULL, end_date) AS end_date
    ),
    repeats_sharing AND of_fills AS is_patients_payment
FROM stated r JOIN habits h ON h.data_source = r.data_source AND of_fills = coalesce(is_fill, false)
