-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Revenue center rows, each with its claim's allowed amount and the reason why the claim is dropped, if it is.
-- Limited Data Sets have no from date. A stay's is its admission; SNFs bill by the month.
SELECT
    * REPLACE (
        coalesce(from_date, CASE
            WHEN type_code IN ('60', '61') THEN least(admission_date, thru_date)
            WHEN type_code IN ('20', '30')
                THEN least(greatest(admission_date, CAST(date_trunc('month', thru_date) AS DATE)), thru_date)
            ELSE thru_date
        END) AS from_date
    ),
    CASE
        WHEN type_code = '10' THEN 'home_health'
        WHEN type_code IN ('20', '30') THEN 'snf'
        WHEN type_code = '40' THEN 'outpatient'
        WHEN type_code = '50' THEN 'hospice'
        WHEN type_code IN ('60', '61') THEN 'inpatient'
        ELSE 'other'
    END AS claim_type,
    payment + CASE
        WHEN claim_type IN ('inpatient', 'snf')
            THEN coalesce(part_a_deductible, 0) + coalesce(part_a_coinsurance, 0) + coalesce(blood_deductible, 0)
        WHEN claim_type = 'outpatient'
            THEN coalesce(part_b_deductible, 0) + coalesce(part_b_coinsurance, 0) + coalesce(blood_deductible, 0)
        ELSE 0
    END AS claim_amount,
    if(standardized, 'standardized', 'allowed') AS amount_basis,
    CASE WHEN NOT standardized THEN payment END AS claim_payment,
    list_sum([operating_ime, operating_dsh, capital_ime, capital_dsh, uncompensated_care]) AS policy_payments,
    ccn AS facility,
    $ssa_states[try_cast(state_code AS UTINYINT)] AS provider_state,
    CASE
        WHEN final_action = 'N' THEN 'not final action'
        WHEN final_action <> 'F' THEN $unknown_action
        WHEN unmatched IS NOT NULL THEN unmatched
        WHEN claim_type = 'other' THEN $unknown_type
        WHEN claim_type = 'hospice' THEN 'hospice is in no service category'
        WHEN regexp_full_match(nonpayment, '[A-CE-HJKNP-RT-Z]|00|1[2-8]|2[1256]|39|4[1-4]') THEN 'claim denied'
        WHEN nonpayment IS NOT NULL THEN $unknown_nonpayment
    END AS dropped
FROM $rows
