-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Medical and pharmacy rows, each with its kind of claim, the amount that the file holds for it (`held`),
-- and the reason why it is dropped, if it is. `claim` numbers the claims; outdated rows form claims of their own.
WITH voted AS (
    SELECT
        * RENAME (claim_id AS given_id),
        dense_rank() OVER (ORDER BY is_fill, data_source, claim_id, outdated, coalesce(not_medicare, false)) AS claim,
        count(bill_type) OVER (PARTITION BY data_source, claim_id, outdated, ltrim(bill_type, '0')[:2]) AS votes
    FROM $rows
),
claims AS (
    SELECT
        claim,
        any_value(given_id) AS id,
        any_value(is_fill) AS of_fills,
        bool_and(outdated IS NULL AND not_medicare IS NOT true) AS counts,
        min(form) AS claim_form,
        -- The commonest bill type decides, and in a tie the first line's.
        arg_max(ltrim(bill_type, '0'), (votes, -line_number)) AS bill,
        count(revenue_center) > 0 AS has_centers,
        min(from_date) AS first_day,
        max(end_date) AS last_day,
        min(line_date) AS first_line_day,
        max(coalesce(line_end_date, line_date)) AS last_line_day,
        min(admission_date) AS admitted,
        max(discharge_date) AS discharged,
        CASE WHEN count(standardized) > 0 THEN 'standardized' WHEN bool_or(allowed <> 0) THEN 'allowed' END AS best,
        -- One allowed amount that covers all of the claim's payments stands for its other lines too.
        count(DISTINCT nullif(allowed, 0)) = 1 AND max(abs(allowed)) >= abs(coalesce(sum(DISTINCT paid), 0)) AS covers
    FROM voted
    GROUP BY claim
),
named AS (SELECT *, count(*) FILTER (counts) OVER (PARTITION BY of_fills, id) > 1 AS id_is_shared FROM claims),
kinds AS (
    SELECT
        *,
        CASE
            WHEN is_fill THEN 'pharmacy'
            WHEN coalesce(form, claim_form) IN ('professional', 'dme') THEN 'professional'
            WHEN coalesce(form, claim_form) = 'institutional' THEN 'institutional'
            -- Tuva's own word for a claim that has the marks of both kinds, or of neither.
            WHEN coalesce(form, claim_form) = 'undetermined'
                THEN if(bill IS NOT NULL OR has_centers, 'institutional', 'professional')
            ELSE 'other'
        END AS family,
        CASE
            WHEN family = 'pharmacy' THEN 'part_d'
            -- Tuva does not mark DME. Equipment, orthoses and nutrition count, and so do supplies for use at home.
            WHEN family = 'professional' THEN if(
                form = 'dme' OR hcpcs[1] IN ('B', 'E', 'K', 'L')
                OR regexp_matches(hcpcs, '^(A[4-8]|A9[2-3]|A99|J76|Q05|V2)')
                    AND place_of_service IN ('04', '12', '13', '14', '33'),
                'dme', 'carrier')
            WHEN family = 'other' THEN 'other'
            WHEN bill[:2] IN ('11', '41') THEN 'inpatient'
            WHEN bill[:2] IN ('18', '21', '28') THEN 'snf'
            WHEN bill[:2] IN ('32', '33') THEN 'home_health'
            WHEN bill[:2] IN ('81', '82') THEN 'hospice'
            WHEN regexp_matches(bill, '^(1[234]|2[23]|34|43|7[1-9]|8[3579])') THEN 'outpatient'
            ELSE 'other'
        END AS claim_type,
        coalesce(
            from_date, first_day, if(claim_type IN ('inpatient', 'snf'), admitted, NULL), first_line_day,
            end_date, last_day, line_end_date, admitted, discharged, fill_date
        ) AS starts,
        CASE
            WHEN standardized NOTNULL OR family = 'institutional' AND best = 'standardized' THEN 'standardized'
            WHEN allowed <> 0 OR allowed = 0 AND coalesce(paid, 0) = 0 AND best NOTNULL THEN 'allowed'
            WHEN family = 'institutional' AND best = 'allowed' AND (covers OR allowed = 0) THEN 'allowed'
            WHEN family <> 'institutional' AND allowed = 0 AND coalesce(paid, 0) = 0 THEN 'allowed'
            ELSE 'paid'
        END AS basis
    FROM voted JOIN named USING (claim)
)
SELECT
    claim, given_id, data_source, line_number, bene_id, family, claim_type, basis, not_medicare, outdated, paid_date,
    if(id_is_shared, data_source || ':' || given_id, given_id) AS claim_id,
    starts AS from_date,
    greatest(coalesce(end_date, last_day, last_line_day, discharged), starts) AS thru_date,
    coalesce(line_date, starts) AS service_date,
    bill[3] AS frequency,
    paid < 0 AND allowed > 0 AS signs_differ,
    line_date, admission_date, discharge_date, disposition, hcpcs, modifiers, revenue_center, place_of_service,
    diagnoses, procedures, npi, facility_npi, line_charge, fill_date, ndc, prescriber_npi, quantity, units,
    coalesce(billing_tin, rendering_tin) AS tin,
    CASE WHEN strlen(specialty) = 2 THEN specialty END AS specialty,
    ccn, is_patients_payment,
    CASE WHEN coalesce(drg_code_type, 'ms') LIKE 'ms%' THEN any_drg END AS drg,
    CASE basis WHEN 'standardized' THEN standardized WHEN 'allowed' THEN allowed ELSE paid END AS held,
    CASE WHEN basis = 'paid' THEN deductible END AS deductible,
    CASE WHEN basis = 'paid' THEN coinsurance END AS coinsurance,
    CASE WHEN basis = 'paid' THEN copayment END AS copayment,
    CASE
        WHEN outdated NOTNULL THEN outdated
        WHEN not_medicare THEN 'the payer is not Medicare'
        WHEN family = 'other' THEN $claim_type
        WHEN claim_type = 'other' THEN $bill_type_code
        WHEN claim_type = 'hospice' THEN 'hospice is in no service category'
    END AS dropped
FROM kinds
