-- Institutional lines with their claim's amount, from the best column that the claim fills.
-- An amount that stands on every line is the claim's and counts once. So is one on revenue center 0001, a total.
WITH chosen AS (
    SELECT
        *,
        CASE
            WHEN count(standardized) OVER claim > 0 THEN 'standardized'
            WHEN bool_or(allowed <> 0) OVER claim THEN 'allowed'
            ELSE 'paid'
        END AS basis,
        CASE basis WHEN 'standardized' THEN standardized WHEN 'allowed' THEN allowed ELSE paid END AS stated
    FROM $lines
    WHERE institutional
    WINDOW claim AS (PARTITION BY claim_id)
)
SELECT
    * EXCLUDE (amount),
    count(stated) OVER claim = count(*) OVER claim AND min(stated) OVER claim = max(stated) OVER claim AS repeated,
    coalesce(
        CASE WHEN repeated THEN stated END,
        max(CASE WHEN revenue_center = '0001' THEN nullif(stated, 0) END) OVER claim,
        sum(stated) OVER claim,
        0
    ) AS claim_amount,
    CASE WHEN NOT repeated THEN stated END AS line_payment
FROM chosen
WINDOW claim AS (PARTITION BY claim_id)
