-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- An inpatient or SNF file. The CCN tells the kind of facility.
SELECT
    bene_id AS BENE_ID, claim_id AS CLM_ID, final_action AS FINAL_ACTION,
    CASE claim_type WHEN 'snf' THEN '20' ELSE '60' END AS NCH_CLM_TYPE_CD,
    from_date AS CLM_FROM_DT, thru_date AS CLM_THRU_DT,
    ccn AS PRVDR_NUM, ssa_state AS PRVDR_STATE_CD,
    CASE WHEN denied THEN 'N' END AS CLM_MDCR_NON_PMT_RSN_CD,
    amount - owed AS CLM_PMT_AMT, payer AS NCH_PRMRY_PYR_CD, admitted AS CLM_ADMSN_DT,
    deductible AS NCH_BENE_IP_DDCTBL_AMT, owed - deductible AS NCH_BENE_PTA_COINSRNC_LBLTY_AM,
    0 AS NCH_BENE_BLOOD_DDCTBL_LBLTY_AM, teaching AS IME_OP_CLM_VAL_AMT, dsh AS DSH_OP_CLM_VAL_AMT,
    uncompensated AS CLM_UNCOMPD_CARE_PMT_AMT,
    qualifying_date AS NCH_QLFYD_STAY_THRU_DT, thru_date AS NCH_BENE_DSCHRG_DT, drg AS CLM_DRG_CD,
    dx[1] AS PRNCPAL_DGNS_CD, $diagnoses, $procedures,
    line_number AS CLM_LINE_NUM, revenue_center AS REV_CNTR, hcpcs AS HCPCS_CD
FROM (
    SELECT
        *, string_split(diagnoses, ' ') AS dx, string_split(procedures, ' ') AS px,
        if(stay_type = 'snf', 0, owed) AS deductible
    FROM $rows
)
