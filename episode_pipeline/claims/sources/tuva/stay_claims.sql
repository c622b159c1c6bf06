-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- One row an inpatient or SNF claim. With no admission date, the claim's own dates stand in.
-- Where there is no CCN, the facility's NPI tells stays apart, and revenue center 0024 marks an IRF.
WITH claims AS (
    SELECT
        claim_id, bene_id, claim_type,
        min(data_source) AS data_source,
        min(facility) AS facility,
        min(provider_state) AS provider_state,
        bool_or(revenue_center = '0024') AS irf,
        min(admission_date) AS admitted,
        min(from_date) AS starts,
        max(thru_date) AS thru_date,
        max(discharge_date) AS discharged,
        min(frequency) AS frequency,
        bool_or(frequency IN ('2', '3') OR disposition = '30') AS interim,
        min(claim_amount) AS amount,
        min(amount_basis) AS amount_basis,
        min(claim_payment) AS medicare_payment,
        arg_min(drg, line_number) AS drg,
        min(hcpcs[2:3]) FILTER (revenue_center = '0024') AS ric,
        arg_min(diagnoses, line_number) AS diagnoses,
        arg_min(procedures, line_number) AS procedures
    FROM $rows
    WHERE claim_type IN ('inpatient', 'snf')
    GROUP BY claim_id, bene_id, claim_type
),
-- A claim that takes up where an interim claim left off belongs to the same admission.
linked AS (
    SELECT
        *,
        coalesce(
            (lag(interim) OVER earlier OR frequency IN ('3', '4'))
                AND starts <= lag(thru_date) OVER earlier + 1
                AND coalesce(facility = lag(facility) OVER earlier, true),
            false
        ) AS continues,
        max(thru_date) OVER (
            PARTITION BY bene_id, claim_type, starts ORDER BY thru_date
            RANGE BETWEEN UNBOUNDED PRECEDING AND INTERVAL 1 DAY PRECEDING
        ) AS billed_through
    FROM claims
    WINDOW earlier AS (PARTITION BY bene_id, claim_type ORDER BY thru_date, starts, claim_id)
),
-- Some connectors give each claim its own first day as the admission date. The source's later interim claims show it.
doubted AS (
    SELECT * REPLACE (
        if(
            continues AND admitted = starts
                AND avg((admitted = starts)::INTEGER) FILTER (continues) OVER (PARTITION BY data_source) > 0.5,
            NULL, admitted
        ) AS admitted
    )
    FROM linked
),
dated AS (
    SELECT
        *,
        last_value(coalesce(admitted, CASE WHEN NOT continues THEN starts END) IGNORE NULLS)
            OVER (PARTITION BY bene_id, claim_type ORDER BY thru_date, starts, claim_id) AS admission_date
    FROM doubted
),
-- A claim with no facility joins its admission, unless that day has admissions to several.
placed AS (
    SELECT *, coalesce(facility, CASE WHEN min(facility) OVER day = max(facility) OVER day THEN min(facility) OVER day END)
        AS place
    FROM dated
    WINDOW day AS (PARTITION BY bene_id, claim_type, admission_date)
)
SELECT
    claim_id, bene_id, claim_type, admission_date, thru_date, amount, drg, ric, diagnoses, procedures,
    amount_basis, medicare_payment, place AS facility, provider_state, NULL::DECIMAL AS policy_payments,
    if(irf OR continues AND bool_or(irf) OVER (PARTITION BY bene_id, admission_date, place), '00T000', place) AS ccn,
    -- Some connectors give every SNF claim the dates of the whole stay. Each has only the days not billed before.
    if(claim_type = 'snf', coalesce(billed_through + 1, starts), starts) AS from_date,
    if(claim_type = 'snf' AND discharged > thru_date + 1, thru_date, discharged) AS discharge_date,
    NULL::DATE AS qualifying_date
FROM placed
