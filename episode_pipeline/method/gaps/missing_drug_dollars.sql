-- Reads: drug_fills, assigned_drugs, judged_episodes.
-- Leaves: missing_drug_dollars.
-- A fill that has no amount, or only the patient's payment, is likely to cost what the drug's other fills do, or else
-- its usual cost. One that has only the plan's payment lacks the patient's quarter, which the yearly cap holds to
-- about $170 a month. A plan rightly pays nothing within the deductible.

CREATE OR REPLACE TABLE missing_drug_dollars AS
WITH fills AS (
    SELECT episode_id, drug, usual_cost, ndc, amount::DOUBLE AS amount, coalesce($basis, 'allowed') AS basis,
        basis = 'patient_payment' OR (amount = 0 AND basis <> 'paid') AS is_unpriced
    FROM drug_fills JOIN assigned_drugs USING (ndc) JOIN judged_episodes USING (bene_id)
    WHERE fill_date BETWEEN start_date AND end_date AND amount >= 0
), likely AS (
    SELECT *, coalesce(
        avg(amount) FILTER (NOT is_unpriced) OVER (PARTITION BY left(ndc, 9)),
        avg(amount) FILTER (NOT is_unpriced) OVER (PARTITION BY drug),
        usual_cost
    ) AS cost
    FROM fills
)
SELECT episode_id, drug, exact_sum(if(is_unpriced, greatest(cost - amount, 0), least(amount / 3, 170))) AS dollars
FROM likely WHERE is_unpriced OR basis = 'paid'
GROUP BY ALL;
