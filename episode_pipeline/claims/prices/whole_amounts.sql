-- Reads: medicare_rates, coinsurance_shares.
-- Leaves: rate_month, is_local, payment_in, state_of, whole_lines, days_among, whole_stays.
-- A record's whole allowed amount: what the claims hold, with sequestration undone and the patient's share restored.
-- `schedule` is empty where no price level applies: the amount is standardized, or the same everywhere.
CREATE OR REPLACE MACRO rate_month(day) AS
    date_trunc('month', least(greatest(day, p().first_rate_month), p().last_rate_month))::DATE;

CREATE OR REPLACE MACRO is_local(amount_basis) AS coalesce(amount_basis <> 'standardized', false);

CREATE OR REPLACE MACRO payment_in(amount, amount_basis, medicare_payment) AS
    if(is_local(amount_basis), coalesce(medicare_payment, if(amount_basis = 'paid', amount, 0)), 0)::DOUBLE;

CREATE OR REPLACE MACRO state_of(provider_state, facility) AS
    coalesce(provider_state, CASE WHEN strlen(facility) = 6 THEN $ssa_states[try_cast(facility[:2] AS UTINYINT)] END);

-- The patient owes a share of a Part B service, but nothing for a test or for home health. For a hospital's service
-- that is at most the inpatient deductible.
CREATE OR REPLACE MACRO whole_lines(lines) AS TABLE
SELECT
    l.*,
    year(service_date) AS price_of_year,
    if(is_local(amount_basis), coalesce(own_amount, amount), amount) AS due,
    coalesce(regexp_full_match(hcpcs, $tests), false) AS is_test,
    CASE
        WHEN NOT is_local(amount_basis) OR claim_type = 'dme' OR is_test THEN NULL
        WHEN regexp_full_match(hcpcs, $drugs) THEN NULL
        WHEN claim_type <> 'carrier' THEN claim_type::VARCHAR
        WHEN specialty = '49' THEN 'surgical_center'
        WHEN place_of_service IN ('02', '19', '21', '22', '23', '24', '26', '31', '34', '51', '52', '53', '56', '61')
            THEN 'physician_facility'
        ELSE 'physician_office'
    END AS schedule,
    if(claim_type = 'carrier', coalesce(tin, npi), facility) AS provider,
    state_of(provider_state, facility) AS state,
    payment_in(due, amount_basis, medicare_payment) AS payment,
    round(payment * r.sequestered / (1 - r.sequestered), 2) AS sequestration,
    if(amount_basis = 'paid' AND due > 0 AND claim_type <> 'home_health' AND NOT is_test, round(greatest(
        least(
            (payment + sequestration) * coalesce(c.share, 0.2) / (1 - coalesce(c.share, 0.2)),
            CASE WHEN claim_type = 'outpatient' THEN r.deductible END
        ) - (due - payment),
        0
    ), 2), 0) AS cost_sharing,
    due + sequestration + cost_sharing AS whole
FROM query_table(lines) l
JOIN medicare_rates r ON r.month = rate_month(service_date)
LEFT JOIN coinsurance_shares c
    ON c.code = if(claim_type = 'outpatient', coalesce(apc, hcpcs), NULL) AND c.year = year(service_date);

-- A benefit period ends after 60 days out of hospital and SNF. In each, the patient owes the deductible once,
-- daily coinsurance from the 61st hospital day (twice as much from the 91st), and from the 21st SNF day to the 100th.
CREATE OR REPLACE MACRO days_among(so_far, days, first, last) AS greatest(least(so_far, last) - greatest(so_far - days, first - 1), 0);

CREATE OR REPLACE MACRO whole_stays(stays) AS TABLE
WITH dated AS (
    SELECT
        *,
        coalesce(admission_date - max(discharge_date) OVER (patient ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) > 60, true)
            AS opens,
        -- The day of discharge is not billed, but the last day of an SNF claim that another continues is.
        greatest(discharge_date - admission_date + coalesce(
            stay_type = 'snf' AND lead(stay_start) OVER patient = stay_start AND lead(admission_date) OVER patient > discharge_date,
            false
        )::INTEGER, 1) AS days
    FROM query_table(stays)
    WINDOW patient AS (PARTITION BY bene_id ORDER BY admission_date, discharge_date, stay_id)
), periods AS (
    SELECT *, max(CASE WHEN opens THEN admission_date END) OVER (PARTITION BY bene_id ORDER BY admission_date) AS period_began
    FROM dated
), counted AS (
    SELECT *, sum(days) FILTER (amount > 0) OVER (
        PARTITION BY bene_id, period_began, stay_type = 'snf' ORDER BY admission_date, discharge_date, stay_id
    ) AS days_so_far
    FROM periods
)
SELECT
    s.* EXCLUDE (opens, days, period_began, days_so_far),
    year(discharge_date) AS price_of_year,
    amount AS due,
    CASE WHEN is_local(amount_basis) THEN stay_type END AS schedule,
    facility AS provider,
    state_of(provider_state, facility) AS state,
    payment_in(amount, amount_basis, medicare_payment) AS payment,
    round(payment * paid.sequestered / (1 - paid.sequestered), 2) AS sequestration,
    if(amount_basis = 'paid' AND amount > 0, greatest(CASE
        WHEN stay_type = 'snf' THEN r.snf_day * days_among(days_so_far, days, 21, 100)
        ELSE if(days_so_far = days, r.deductible, 0)
            + r.hospital_day * (days_among(days_so_far, days, 61, 90) + 2 * days_among(days_so_far, days, 91, 150))
    END - (amount - payment), 0), 0) AS cost_sharing,
    amount + sequestration + cost_sharing AS whole
FROM counted s
JOIN medicare_rates r ON r.month = rate_month(admission_date)
JOIN medicare_rates paid ON paid.month = rate_month(discharge_date);
