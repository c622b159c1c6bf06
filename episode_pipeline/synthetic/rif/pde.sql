-- Reads: $drug_fills.
-- Leaves: nothing; it is one query.
-- A year's Part D events.
SELECT
    fill_id AS PDE_ID, bene_id AS BENE_ID, fill_date AS SRVC_DT, prescriber_npi AS PRSCRBR_ID, ndc AS PROD_SRVC_ID,
    amount AS TOT_RX_CST_AMT
FROM $drug_fills
WHERE year(fill_date) = $year
