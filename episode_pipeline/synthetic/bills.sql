-- Reads: $enrollment, $stays, $claim_lines.
-- Leaves: lot_of, id_of, versions, other_payers, claims.
-- The locally paid tables as the bills behind them, with Medicare's payment apart from the patient's share.

-- Of 50 claims, one adjusts a cancelled original, one follows a cancelled bill, and one was denied at first.
-- Version 0 is the true claim. The others differ from it in their id's second digit, and ask for more.
CREATE OR REPLACE TEMP MACRO lot_of(id) AS least(hash(id, $seed) % 50, 3);
CREATE OR REPLACE TEMP MACRO id_of(id, version) AS CASE WHEN version = 0 THEN id ELSE id[1] || version || id[3:] END;
CREATE OR REPLACE TEMP TABLE versions AS FROM (VALUES
    (0, 1, '0', 10, 10.01), (0, 2, '1', 20, 10.01), (0, 0, '2', 20, 0),
    (1, 1, '0', 10, 10.01), (1, 2, '1', 20, 10.01), (1, 0, '0', 30, 0),
    (2, 3, '0', 10, 0), (2, 0, '0', 30, 0),
    (3, 0, '0', 10, 0)
) v(lot, version, adjustment_type, delay, extra);

CREATE OR REPLACE TEMP TABLE other_payers AS
SELECT DISTINCT bene_id, CAST(unnest(generate_series(start_date, end_date, INTERVAL 1 DAY)) AS DATE) AS from_date, 'A' AS payer
FROM $enrollment WHERE other_payer;

-- Inpatient stays of over a week are billed in two interim claims.
-- The second has what the patient owes, and the policy payments.
CREATE OR REPLACE TEMP TABLE claims AS
WITH stays AS (
    SELECT *, stay_type <> 'snf' AND discharge_date - admission_date > 7 AS split, cents(amount / 3) AS part,
        lead(stay_start) OVER (PARTITION BY bene_id, stay_type ORDER BY admission_date) = stay_start AS goes_on
    FROM $stays
),
bills AS (
    SELECT claim_id, min(bene_id) AS bene_id, min(claim_type) AS kind, min(service_date) AS from_date,
        max(service_date) AS thru_date, from_date AS began, sum(amount) AS total, sum(line_paid) AS paid,
        min(ccn) AS ccn, min(fips_state) AS fips_state,
        min(CASE WHEN claim_type IN ('outpatient', 'home_health') THEN diagnoses END) AS all_diagnoses,
        max(line_number) AS last_line
    FROM $claim_lines GROUP BY claim_id
    UNION ALL BY NAME
    SELECT
        CASE WHEN second THEN stay_id[:2] || '9' || stay_id[4:] ELSE stay_id END AS claim_id, bene_id, stay_type AS kind,
        admission_date + CASE WHEN second THEN 4 ELSE 0 END AS from_date,
        CASE WHEN split AND NOT second THEN admission_date + 3 ELSE discharge_date END AS thru_date,
        admission_date AS began, coalesce(stay_start, admission_date) AS admitted,
        cents(CASE WHEN second THEN amount - part WHEN split THEN part ELSE amount END) AS total,
        second OR NOT split AS is_last, total - if(is_last, owed, 0) AS paid, ccn, fips_state,
        teaching * is_last::INTEGER AS teaching, dsh * is_last::INTEGER AS dsh, uncompensated * is_last::INTEGER AS uncompensated,
        CASE WHEN goes_on OR (split AND NOT second) THEN '30' ELSE '01' END AS status,
        diagnoses AS all_diagnoses, procedures, drg, ric, qualifying_date
    FROM stays JOIN (VALUES (false), (true)) halves(second) ON split OR NOT second
)
SELECT
    *, lot_of(claim_id) AS lot,
    CASE kind
        WHEN 'carrier' THEN '71' WHEN 'dme' THEN '82' WHEN 'outpatient' THEN '40' WHEN 'home_health' THEN '10'
        WHEN 'snf' THEN '20' ELSE '60'
    END AS type_code,
    CASE kind WHEN 'irf' THEN 'A' || ric || '01' WHEN 'home_health' THEN '1FC11' END AS hipps
FROM bills LEFT JOIN other_payers USING (bene_id, from_date);
