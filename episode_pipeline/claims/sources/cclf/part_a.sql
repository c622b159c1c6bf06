-- Reads: $rows, $extras.
-- Leaves: nothing; it is one query.
-- Part A claims, each with the reason why it is dropped, if it is, and with what CCLFA adds to it.
-- CCLFA has two columns for the deductible, and a claim has one deductible.
SELECT
    r.*,
    coalesce(MAP {
        '10': 'home_health', '20': 'snf', '30': 'snf', '40': 'outpatient', '50': 'hospice', '60': 'inpatient',
        '61': 'inpatient'
    }[type_code], 'other') AS claim_type,
    coalesce(reason, CASE
        WHEN claim_type = 'other' THEN $unknown_type
        WHEN claim_type = 'hospice' THEN 'hospice is in no service category'
        WHEN nonpayment IS NOT NULL THEN 'claim denied'
    END) AS dropped,
    coalesce(abs(reduction), 0) AS withheld,
    CASE WHEN claim_type <> 'home_health' THEN
        list_sum([greatest(abs(inpatient_deductible), abs(deductible)), abs(coinsurance), abs(blood)])
    END AS cost_sharing,
    CASE WHEN admitted <= if(claim_type = 'snf', from_date, thru_date) THEN admitted END AS stated_admission
FROM $rows r LEFT JOIN $extras USING (claim_id)
