-- Medical claim lines, each with its kind of claim and the reason why it is dropped, if it is.
-- Tuva does not mark DME claims, so a professional line with a code for equipment or an orthosis counts as one.
SELECT
    *,
    coalesce(end_date, from_date) AS thru_date,
    lower(form) = 'institutional' AS institutional,
    CASE
        WHEN lower(form) = 'dme' THEN 'dme'
        WHEN lower(form) = 'professional' THEN if(hcpcs[1] IN ('E', 'K', 'L'), 'dme', 'carrier')
        WHEN NOT institutional THEN 'other'
        ELSE CASE
            WHEN ltrim(bill_type, '0')[:2] IN ('11', '41') THEN 'inpatient'
            WHEN ltrim(bill_type, '0')[:2] IN ('18', '21', '28') THEN 'snf'
            WHEN ltrim(bill_type, '0')[:2] IN ('32', '33') THEN 'home_health'
            WHEN ltrim(bill_type, '0')[:2] IN ('81', '82') THEN 'hospice'
            WHEN regexp_matches(bill_type, '^0?(1[234]|2[23]|34|43|7[1-9]|8[3579])') THEN 'outpatient'
            ELSE 'other'
        END
    END AS claim_type,
    CASE claim_type
        WHEN 'other' THEN 'unknown claim type or bill type'
        WHEN 'hospice' THEN 'hospice is in no service category'
    END AS dropped,
    coalesce(standardized, allowed, paid, 0) AS amount,
    coalesce(billing_tin, rendering_tin) AS tin,
    CASE WHEN coalesce(lower(drg_code_type), 'ms') LIKE 'ms%' THEN any_drg END AS drg
FROM $rows
