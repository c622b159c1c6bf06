-- Carrier and DME lines, each with the reason why it is dropped, if it is.
-- Takes type_code, line_date, from_date, final_action, denial, processing and amount, with CMS's codes.
SELECT
    *,
    CASE WHEN type_code IN ('71', '72') THEN 'carrier' WHEN type_code IN ('81', '82') THEN 'dme' ELSE 'other' END
        AS claim_type,
    coalesce(line_date, from_date) AS service_date,
    CASE
        WHEN final_action <> 'F' THEN 'not final action'
        WHEN claim_type = 'other' THEN 'unknown claim type'
        WHEN denial IS NULL OR denial NOT IN (
            '1', '2', '3', '4', '5', '6', '7', '8', '9', 'A', 'B', '01', '02', '03', '04', '05', '06', '07', '08', '09'
        ) THEN 'claim denied'
        WHEN processing IS NULL OR NOT (processing = 'A' OR (processing IN ('R', 'S') AND amount <> 0))
            THEN 'line denied'
    END AS dropped
FROM $rows
