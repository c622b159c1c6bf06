-- Reads: drug_fills, assigned_drugs, judged_episodes.
-- Leaves: nothing; it is one query.
-- A fill that has only the patient's payment is likely to cost what the drug's other fills do, or else its usual cost.
-- One that has only the plan's payment lacks the patient's quarter, which the yearly cap holds to about $170 a month.

WITH fills AS (
    SELECT drug, usual_cost, ndc, amount::DOUBLE AS amount, coalesce($basis, 'allowed') AS basis
    FROM drug_fills JOIN assigned_drugs USING (ndc) JOIN judged_episodes USING (bene_id)
    WHERE fill_date BETWEEN start_date AND end_date AND amount >= 0
), likely AS (
    SELECT *, coalesce(
        avg(amount) FILTER (basis <> 'patient_payment') OVER (PARTITION BY left(ndc, 9)),
        avg(amount) FILTER (basis <> 'patient_payment') OVER (PARTITION BY drug),
        usual_cost
    ) AS cost
    FROM fills
)
SELECT drug, round(exact_sum(if(basis = 'paid', least(amount / 3, 170), greatest(cost - amount, 0)))) AS dollars
FROM likely WHERE basis IN ('patient_payment', 'paid')
GROUP BY drug HAVING dollars > 0 ORDER BY dollars DESC, drug
