-- Part A claims, each with the reason why it is dropped, if it is.
SELECT
    *,
    coalesce(MAP {
        '10': 'home_health', '20': 'snf', '30': 'snf', '40': 'outpatient', '50': 'hospice', '60': 'inpatient',
        '61': 'inpatient'
    }[type_code], 'other') AS claim_type,
    coalesce(reason, CASE
        WHEN claim_type = 'other' THEN 'unknown claim type'
        WHEN claim_type = 'hospice' THEN 'hospice is in no service category'
        WHEN nonpayment IS NOT NULL THEN 'claim denied'
    END) AS dropped
FROM $rows
