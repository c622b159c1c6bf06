-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- A carrier or DME file.
SELECT
    bene_id AS BENE_ID, claim_id AS CLM_ID, final_action AS FINAL_ACTION,
    CASE claim_type WHEN 'carrier' THEN '71' ELSE '82' END AS NCH_CLM_TYPE_CD,
    from_date AS CLM_FROM_DT, thru_date AS CLM_THRU_DT,
    CASE WHEN denied THEN '0' ELSE '1' END AS CARR_CLM_PMT_DNL_CD,
    dx[1] AS PRNCPAL_DGNS_CD, $diagnoses,
    line_number AS LINE_NUM, npi AS $npi, tin AS TAX_NUM, specialty AS PRVDR_SPCLTY, ssa_state AS PRVDR_STATE_CD,
    place_of_service AS LINE_PLACE_OF_SRVC_CD, service_date AS LINE_1ST_EXPNS_DT, hcpcs AS HCPCS_CD, $modifiers,
    payer AS LINE_BENE_PRMRY_PYR_CD, amount AS LINE_ALOWD_CHRG_AMT,
    CASE WHEN denied THEN 'M' ELSE 'A' END AS LINE_PRCSG_IND_CD,
    dx[1] AS LINE_ICD_DGNS_CD
FROM (SELECT *, string_split(diagnoses, ' ') AS dx, string_split(modifiers, ' ') AS mods FROM $rows)
