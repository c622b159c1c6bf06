-- Reads: rates, $claim_lines, $stays.
-- Leaves: markets, market_of, cents, month_of, wages, treating, local_lines, local_stays.
-- The native claims as Medicare would have paid them in five invented markets, each with two hospitals.
-- `amount` becomes what a claims file shows: `paid`, after sequestration, and the patient's share.
-- For a clinician's line it is the local fee. CCNs begin with 99, which is no state's.
CREATE OR REPLACE TEMP TABLE markets AS FROM (VALUES
    (0, '01', '01', 0.80, 0.91), (1, '19', '16', 0.90, 0.94), (2, '48', '45', 0.99, 1.00), (3, '36', '33', 1.28, 1.14),
    (4, '06', '05', 1.65, 1.21)
) v(market, fips_state, ssa_state, wage_index, practice_costs);

CREATE OR REPLACE TEMP MACRO market_of(id) AS hash('market' || id, $seed) % 5;
CREATE OR REPLACE TEMP MACRO cents(dollars) AS CAST(dollars AS DECIMAL(14, 2));
CREATE OR REPLACE TEMP MACRO month_of(day) AS least(date_trunc('month', day), (SELECT max(month) FROM rates));

-- The second hospital of each market teaches, and pays higher wages.
CREATE OR REPLACE TEMP MACRO wages(wage_index, hospital, labor_share) AS
    labor_share * (wage_index + 0.04 * hospital) + 1 - labor_share;

-- A patient goes to the hospital of the group that treats them there that day, and otherwise to one near home.
CREATE OR REPLACE TEMP TABLE treating AS
SELECT bene_id, service_date AS day, arg_max(tin, (amount, tin)) AS group_tin
FROM $claim_lines WHERE place_of_service IN ('19', '21', '22', '23') GROUP BY ALL;

-- The patient owes a fifth of a Part B service, at a hospital up to the inpatient deductible, and nothing for a test.
CREATE OR REPLACE TEMP VIEW local_lines AS
WITH placed AS (
    SELECT
        l.*, coalesce(tin, group_tin, bene_id) AS anchor, hash(anchor, $seed) % 2 AS hospital,
        regexp_full_match(hcpcs, $tests) AS is_test,
        CASE WHEN claim_type = 'outpatient' THEN if(amount > 0, '0' || $apcs[hcpcs], '00000') END AS apc
    FROM (SELECT *, min(service_date) OVER (PARTITION BY claim_id) AS day FROM $claim_lines) l
    LEFT JOIN treating USING (bene_id, day)
), allowed AS (
    SELECT *, cents(amount * CASE
        WHEN claim_type = 'dme' OR is_test OR regexp_full_match(hcpcs, $drugs) THEN 1
        WHEN claim_type = 'outpatient' THEN wages(wage_index, hospital, 0.6)
        WHEN claim_type = 'home_health' THEN wages(wage_index, 0, 0.749)
        WHEN specialty = '49' THEN wages(wage_index, 0, 0.5)
        ELSE practice_costs
    END) AS local_price
    FROM placed JOIN markets ON market = market_of(anchor)
), shared AS (
    SELECT *, cents(CASE
        WHEN is_test OR claim_type = 'home_health' THEN 0
        WHEN claim_type = 'outpatient' THEN least(local_price * if(apc = '05191', 0.2685, 0.2), deductible)
        ELSE local_price * 0.2
    END) AS owed, cents((local_price - owed) * (1 - sequestered)) AS line_paid
    FROM allowed JOIN rates ON month = month_of(service_date)
)
SELECT
    claim_id, line_number, bene_id, claim_type, service_date, hcpcs, modifiers, revenue_center, place_of_service,
    diagnoses, tin, npi, specialty, apc, line_paid, fips_state, ssa_state,
    if(claim_type IN ('carrier', 'dme'), local_price, line_paid + owed) AS amount,
    '99' || if(claim_type = 'home_health', '70', '00') || market || (1 + hospital) AS ccn
FROM shared;

-- The patient owes the deductible unless they left a hospital or SNF in the last 60 days, and SNF days from the 21st.
CREATE OR REPLACE TEMP VIEW local_stays AS
WITH placed AS (
    SELECT
        s.*, coalesce(group_tin, s.bene_id) AS anchor, hash(anchor, $seed) % 2 AS hospital,
        admission_date - lag(discharge_date) OVER (PARTITION BY s.bene_id ORDER BY admission_date) AS days_at_home
    FROM $stays s LEFT JOIN treating t ON t.bene_id = s.bene_id AND t.day = admission_date
), allowed AS (
    SELECT *,
        cents(amount * CASE stay_type
            WHEN 'inpatient' THEN wages(wage_index, hospital, if(wage_index + 0.04 * hospital < 1, 0.62, 0.676))
            ELSE wages(wage_index, 0, 0.73)
        END) AS local_price,
        cents(local_price * if(stay_type = 'inpatient', 0.2 * hospital, 0)) AS teaching,
        cents(local_price * if(stay_type = 'inpatient', 0.03, 0)) AS dsh,
        cents(if(stay_type = 'inpatient', 300 + 900 * hospital, 0)) AS uncompensated,
        cents(least(local_price / 2, CASE
            WHEN stay_type = 'snf' THEN snf_day * greatest(discharge_date - admission_date - 20, 0)
            ELSE if(days_at_home <= 60, 0, deductible)
        END)) AS owed
    FROM placed JOIN markets ON market = market_of(anchor) JOIN rates ON month = month_of(admission_date)
)
SELECT
    stay_id, bene_id, stay_type, admission_date, discharge_date, drg, ric, diagnoses, procedures, stay_start,
    qualifying_date, teaching, dsh, uncompensated, owed, fips_state, ssa_state,
    cents((local_price + teaching + dsh + uncompensated - owed) * (1 - sequestered)) + owed AS amount,
    '99' || CASE stay_type WHEN 'irf' THEN '30' || (market + 3) WHEN 'ltch' THEN '20' || market WHEN 'snf' THEN '50' || market
        ELSE '00' || market END || (1 + hospital) AS ccn
FROM allowed;
