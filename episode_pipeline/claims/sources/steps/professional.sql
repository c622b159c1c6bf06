-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Carrier and DME lines, each with the reason why it is dropped, if it is.
-- Takes type_code, line_date, from_date, final_action, denial, processing and amount, with CMS's codes.
-- An extract of final-action claims may leave a column blank in every row of a file. That column then denies nothing.
SELECT
    *,
    CASE WHEN type_code IN ('71', '72') THEN 'carrier' WHEN type_code IN ('81', '82') THEN 'dme' ELSE 'other' END
        AS claim_type,
    coalesce(line_date, from_date) AS service_date,
    CASE
        WHEN final_action <> 'F' THEN 'not final action'
        WHEN claim_type = 'other' THEN $unknown_type
        WHEN regexp_full_match(denial, '0|00|[D-HJKPQT-VXY]|1[2-8]|2[1256]|39|4[1-3]') THEN 'claim denied'
        WHEN NOT coalesce(regexp_full_match(denial, '0?[1-9]|[AB]'), $denial_is_blank) THEN $unknown_denial
        WHEN processing IN ('R', 'S') AND amount = 0 THEN 'line denied'
        WHEN regexp_full_match(processing, '[B-DG-IL-QT-VX-Z!@#$$*()+<>%&]|0|00|1[2-8]|2[1256]') THEN 'line denied'
        WHEN NOT coalesce(processing IN ('A', 'R', 'S'), $processing_is_blank) THEN $unknown_processing
    END AS dropped
FROM $rows
