-- Reads: $rows, $replaced.
-- Leaves: nothing; it is one query.
-- One row an ExplanationOfBenefit, with its type, its amount and the reason why it is dropped, if it is.
-- `passed_over` is the reason of one that is not a final claim at all.
-- Carrier and DME claims have their amounts and their denials by line.
SELECT
    *,
    id AS claim_id,
    CASE
        WHEN type_code IN ('1', '2', '3', '4') THEN 'part_d'
        WHEN type_code = '10' THEN 'home_health'
        WHEN type_code IN ('20', '30') THEN 'snf'
        WHEN type_code = '40' THEN 'outpatient'
        WHEN type_code = '50' THEN 'hospice'
        WHEN type_code IN ('60', '61', '62', '63', '64') THEN 'inpatient'
        WHEN type_code IN ('71', '72') THEN 'carrier'
        WHEN type_code IN ('81', '82') THEN 'dme'
        ELSE 'other'
    END AS claim_type,
    claim_type IN ('carrier', 'dme') AS by_line,
    CASE
        WHEN claim_type = 'part_d' THEN drug_cost
        WHEN claim_type IN ('inpatient', 'snf')
            THEN payment + coalesce(part_a_deductible, 0) + coalesce(coinsurance, 0) + coalesce(blood_deductible, 0)
        WHEN claim_type = 'outpatient'
            THEN payment + coalesce(part_b_deductible, 0) + coalesce(coinsurance, 0) + coalesce(blood_deductible, 0)
        ELSE payment
    END AS claim_amount,
    -- A field that CMS has renamed would otherwise pass for cost sharing of zero.
    if(
        claim_type IN ('inpatient', 'snf', 'outpatient')
            AND coalesce(coinsurance, if(claim_type = 'outpatient', part_b_deductible, part_a_deductible)) IS NULL,
        'paid', 'allowed'
    ) AS amount_basis,
    $fips_states[try_cast(state_code AS UTINYINT)] AS provider_state,
    CASE
        WHEN stale IS NOT NULL THEN stale
        WHEN claim_use IN ('preauthorization', 'predetermination') THEN 'a prior authorization, not a claim'
        WHEN claim_use IS DISTINCT FROM 'claim' THEN $unknown_use
        WHEN source = 'SharedSystem' THEN 'partially adjudicated (SharedSystem)'
        WHEN coalesce(source, '') NOT IN ('NationalClaimsHistory', 'DDPS') THEN $unknown_source
        WHEN type_code = '3' THEN 'deleted fill'
        WHEN adjustment = '1' THEN 'void'
        WHEN finality = 'NotFinalAction' THEN 'not final action'
        WHEN finality IS DISTINCT FROM 'FinalAction' THEN $unknown_finality
        WHEN replaced THEN 'replaced or voided by a later claim'
        WHEN adjustment NOT IN ('0', '2') THEN $unknown_adjustment
        WHEN status <> 'active' THEN $unknown_status
    END AS passed_over,
    CASE
        WHEN passed_over IS NOT NULL THEN passed_over
        WHEN claim_type = 'other' THEN $unknown_type
        WHEN claim_type = 'hospice' THEN 'hospice is in no service category'
        WHEN type_code IN ('62', '63', '64') THEN 'a Medicare Advantage stay'
        WHEN by_line THEN NULL
        WHEN claim_type = 'part_d' THEN CASE WHEN claim_amount IS NULL THEN $unknown_cost END
        WHEN nonpayment IS NOT NULL THEN 'claim denied'
        WHEN claim_amount IS NULL THEN $unknown_payment
    END AS reason
FROM $rows LEFT JOIN $replaced USING (id)
