-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- An outpatient or home health file.
SELECT
    bene_id AS BENE_ID, claim_id AS CLM_ID, final_action AS FINAL_ACTION,
    CASE claim_type WHEN 'outpatient' THEN '40' ELSE '10' END AS NCH_CLM_TYPE_CD,
    from_date AS CLM_FROM_DT, thru_date AS CLM_THRU_DT,
    CASE WHEN denied THEN 'N' END AS CLM_MDCR_NON_PMT_RSN_CD,
    ccn AS PRVDR_NUM, ssa_state AS PRVDR_STATE_CD, claim_paid AS CLM_PMT_AMT, payer AS NCH_PRMRY_PYR_CD,
    0 AS NCH_BENE_BLOOD_DDCTBL_LBLTY_AM, 0 AS NCH_BENE_PTB_DDCTBL_AMT,
    claim_amount - claim_paid AS NCH_BENE_PTB_COINSRNC_AMT,
    dx[1] AS PRNCPAL_DGNS_CD, $diagnoses,
    line_number AS CLM_LINE_NUM, revenue_center AS REV_CNTR, service_date AS REV_CNTR_DT, hcpcs AS HCPCS_CD, $modifiers,
    apc AS REV_CNTR_APC_HIPPS_CD, line_paid AS REV_CNTR_PMT_AMT_AMT, 3 * amount AS REV_CNTR_TOT_CHRG_AMT
FROM (SELECT *, string_split(diagnoses, ' ') AS dx, string_split(modifiers, ' ') AS mods FROM $rows)
