-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The claims whose rows in a flat file disagree on a fact of the whole claim. A blank disagrees with nothing,
-- except in the reason for nonpayment, where it means that the claim was paid.
SELECT
    claim_id,
    CASE
        WHEN min(type_code) <> max(type_code) THEN 'type_code'
        WHEN count(nonpayment) NOT IN (0, count(*)) THEN 'nonpayment'
        WHEN min(ccn) <> max(ccn) THEN 'ccn'
        WHEN min(admission_date) <> max(admission_date) THEN 'admission_date'
        WHEN min(discharge_date) <> max(discharge_date) THEN 'discharge_date'
        WHEN min(qualifying_date) <> max(qualifying_date) THEN 'qualifying_date'
        WHEN min(nullif(drg, '000')) <> max(nullif(drg, '000')) THEN 'drg'
    END AS field
FROM $rows
WHERE coalesce(final_action, 'F') = 'F'
GROUP BY claim_id
HAVING field IS NOT NULL
