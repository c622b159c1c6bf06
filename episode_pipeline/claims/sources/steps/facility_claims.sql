-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- One row an institutional claim: a flat file repeats the claim's fields on each revenue center row.
-- `services` counts its rows other than 0001, which is a total.
SELECT
    claim_id,
    claim_type,
    dropped,
    count(*) AS row_count,
    min(claim_amount) AS amount,
    min(claim_amount) <> max(claim_amount) OR min(bene_id) <> max(bene_id) AS inconsistent,
    count(*) FILTER (revenue_center IS DISTINCT FROM '0001') AS services,
    bool_or(revenue_center IS DISTINCT FROM '0001' AND line_payment > 0) AS has_payments,
    bool_or(revenue_center IS DISTINCT FROM '0001' AND line_charge > 0) AS has_charges,
    bool_or(revenue_center[:3] IN $visits) AS has_visits,
    bool_or(revenue_center = '0023') AS has_0023,
    -- The main procedure is the one that was paid under an APC, or else the one likely to cost the most.
    arg_max(line_number, (
        coalesce(ltrim(apc, '0') <> '', false), coalesce($comprehensive_apcs[hcpcs], ''), hcpcs NOT LIKE '9928_',
        coalesce(line_charge, 0), -line_number
    )) FILTER (claim_type = 'outpatient' AND regexp_full_match(hcpcs, $procedures_with_packaging)) AS main_line
FROM $rows
GROUP BY claim_id, claim_type, dropped
