-- Reads: $claims.
-- Leaves: nothing; it is one query.
-- Inpatient, IRF and LTCH claims of one patient, facility and admission date are one stay.
-- It has its first claim's id, its last claim's DRG, and everyone's codes, the last claim's first.
-- Takes one row a claim: claim_id, bene_id, ccn, admission_date, from_date, thru_date, discharge_date, amount,
-- drg, ric, diagnoses, procedures, and the price columns of `stays`. Its basis is the poorest of its claims'.
WITH stays AS (
    SELECT
        first(claim_id ORDER BY from_date, thru_date, claim_id) AS stay_id,
        bene_id,
        CASE
            WHEN regexp_full_match(ccn, '..2[0-2]\d\d') THEN 'ltch'
            WHEN regexp_full_match(ccn, '..(30(2[5-9]|[3-9]\d)|[TR]...)') THEN 'irf'
            ELSE 'inpatient'
        END AS stay_type,
        admission_date,
        max(coalesce(discharge_date, thru_date)) AS discharge_date,
        sum(amount) AS amount,
        arg_min(amount_basis, list_position(['paid', 'allowed', 'standardized'], amount_basis)) AS amount_basis,
        sum(medicare_payment) AS medicare_payment,
        sum(policy_payments) AS policy_payments,
        min(facility) AS facility,
        min(provider_state) AS provider_state,
        arg_max(drg, (thru_date, from_date, claim_id)) AS drg,
        arg_max(ric, (thru_date, from_date, claim_id)) AS ric,
        string_split(string_agg(diagnoses, ' ' ORDER BY thru_date DESC, from_date DESC, claim_id DESC), ' ') AS dx,
        string_split(string_agg(procedures, ' ' ORDER BY thru_date DESC, from_date DESC, claim_id DESC), ' ') AS px
    FROM $claims
    GROUP BY bene_id, ccn, admission_date
)
SELECT
    * EXCLUDE (dx, px) REPLACE (CASE WHEN stay_type = 'irf' THEN ric END AS ric),
    array_to_string(list_filter(dx, lambda code, i: list_position(dx, code) = i), ' ') AS diagnoses,
    array_to_string(list_filter(px, lambda code, i: list_position(px, code) = i), ' ') AS procedures
FROM stays
