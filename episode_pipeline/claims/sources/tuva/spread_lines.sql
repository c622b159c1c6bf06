-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Professional and pharmacy lines that have only their claim's total, weighted by charges, else equally.
-- Sharing goes by claim_id, which a fill and a medical claim may have in common, so the claim's number stands in.
SELECT
    * EXCLUDE (amount) REPLACE (claim AS claim_id, sum(amount) OVER whole AS claim_amount),
    claim_id AS native_id,
    if(bool_or(line_charge > 0) OVER whole, greatest(line_charge, 0), 1) AS weight
FROM $rows
WHERE family <> 'institutional' AND spread
WINDOW whole AS (PARTITION BY claim)
