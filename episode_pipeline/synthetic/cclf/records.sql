-- The records of each CCLF file, under CCLF's field names. `day` decides the delivery.

-- One patient in 20 had another MBI until the last year, and one in 100 a third before the year before.
CREATE OR REPLACE TEMP MACRO mbi_on(bene_id, day) AS CASE
    WHEN year(day) >= $last_year OR hash(bene_id, $seed) % 20 > 0 THEN bene_id
    WHEN year(day) < $last_year - 1 AND hash(bene_id, $seed) % 100 = 0 THEN 'Y' || bene_id
    ELSE 'X' || bene_id
END;

-- Of 50 claims, one adjusts a cancelled original, one follows a cancelled bill, and one was denied at first.
-- Version 0 is the true claim. The others differ from it in their id's second digit, and ask for more.
CREATE OR REPLACE TEMP MACRO lot_of(id) AS least(hash(id, $seed) % 50, 3);
CREATE OR REPLACE TEMP MACRO id_of(id, version) AS CASE WHEN version = 0 THEN id ELSE id[1] || version || id[3:] END;
CREATE OR REPLACE TEMP TABLE versions AS FROM (VALUES
    (0, 1, '0', 10, 10.01), (0, 2, '1', 20, 10.01), (0, 0, '2', 20, 0),
    (1, 1, '0', 10, 10.01), (1, 2, '1', 20, 10.01), (1, 0, '0', 30, 0),
    (2, 3, '0', 10, 0), (2, 0, '0', 30, 0),
    (3, 0, '0', 10, 0)
) v(lot, version, CLM_ADJSMT_TYPE_CD, delay, extra);

CREATE OR REPLACE TEMP TABLE other_payers AS
SELECT DISTINCT bene_id, CAST(unnest(generate_series(start_date, end_date, INTERVAL 1 DAY)) AS DATE) AS from_date, 'A' AS payer
FROM $enrollment WHERE other_payer;

-- Inpatient stays of over a week are billed in two interim claims.
CREATE OR REPLACE TEMP TABLE claims AS
WITH stays AS (
    SELECT *, stay_type <> 'snf' AND discharge_date - admission_date > 7 AS split, round(amount / 3, 2) AS part,
        lead(stay_start) OVER (PARTITION BY bene_id, stay_type ORDER BY admission_date) = stay_start AS goes_on
    FROM $stays
),
bills AS (
    SELECT claim_id, min(bene_id) AS bene_id, min(claim_type) AS kind, min(service_date) AS from_date,
        max(service_date) AS thru_date, sum(amount) AS total,
        min(CASE WHEN claim_type IN ('outpatient', 'home_health') THEN diagnoses END) AS all_diagnoses
    FROM $claim_lines GROUP BY claim_id
    UNION ALL BY NAME
    SELECT
        CASE WHEN second THEN stay_id[:2] || '9' || stay_id[4:] ELSE stay_id END AS claim_id, bene_id, stay_type AS kind,
        admission_date + CASE WHEN second THEN 4 ELSE 0 END AS from_date,
        CASE WHEN split AND NOT second THEN admission_date + 3 ELSE discharge_date END AS thru_date,
        CAST(CASE WHEN second THEN amount - part::DECIMAL(14, 2) WHEN split THEN part ELSE amount END AS DECIMAL(14, 2)) AS total,
        CASE WHEN goes_on OR (split AND NOT second) THEN '30' ELSE '01' END AS status,
        diagnoses AS all_diagnoses, procedures, drg, ric
    FROM stays JOIN (VALUES (false), (true)) halves(second) ON split OR NOT second
)
SELECT *, lot_of(claim_id) AS lot FROM bills LEFT JOIN other_payers USING (bene_id, from_date);

CREATE OR REPLACE TEMP VIEW billed AS
SELECT
    *, thru_date AS day, id_of(claim_id, version) AS CUR_CLM_UNIQ_ID, mbi_on(bene_id, thru_date + delay) AS BENE_MBI_ID,
    from_date AS CLM_FROM_DT, thru_date AS CLM_THRU_DT, thru_date + delay AS CLM_EFCTV_DT,
    CASE kind
        WHEN 'carrier' THEN '71' WHEN 'dme' THEN '82' WHEN 'outpatient' THEN '40' WHEN 'home_health' THEN '10'
        WHEN 'snf' THEN '20' ELSE '60'
    END AS CLM_TYPE_CD
FROM claims JOIN versions USING (lot);

CREATE OR REPLACE TEMP VIEW billed_lines AS
SELECT
    *, line_number AS CLM_LINE_NUM, service_date AS CLM_LINE_FROM_DT, service_date AS CLM_LINE_THRU_DT,
    hcpcs AS CLM_LINE_HCPCS_CD, string_split(modifiers, ' ') AS mods, string_split(diagnoses, ' ') AS dx,
    mods[1] AS HCPCS_1_MDFR_CD, mods[2] AS HCPCS_2_MDFR_CD, mods[3] AS HCPCS_3_MDFR_CD, mods[4] AS HCPCS_4_MDFR_CD,
    mods[5] AS HCPCS_5_MDFR_CD
FROM $claim_lines JOIN billed USING (claim_id, bene_id);

CREATE OR REPLACE TEMP VIEW cclf1 AS
SELECT
    *, total + extra AS CLM_PMT_AMT, split_part(all_diagnoses, ' ', 1) AS PRNCPL_DGNS_CD, '0' || drg AS DGNS_DRG_CD,
    CASE kind WHEN 'irf' THEN '993025' WHEN 'ltch' THEN '992000' WHEN 'snf' THEN '995000' ELSE '990001' END
        AS PRVDR_OSCAR_NUM,
    CASE WHEN version = 3 THEN 'N' END AS CLM_MDCR_NPMT_RSN_CD, payer AS CLM_NCH_PRMRY_PYR_CD, status AS BENE_PTNT_STUS_CD
FROM billed WHERE kind NOT IN ('carrier', 'dme');

CREATE OR REPLACE TEMP VIEW cclf2 AS
SELECT *, revenue_center AS CLM_LINE_PROD_REV_CTR_CD, service_date AS CLM_LINE_INSTNL_REV_CTR_DT, amount AS CLM_LINE_CVRD_PD_AMT
FROM billed_lines WHERE claim_type IN ('outpatient', 'home_health') AND kind IN ('outpatient', 'home_health')
UNION ALL BY NAME
SELECT *, 1 AS CLM_LINE_NUM, '0024' AS CLM_LINE_PROD_REV_CTR_CD, 'A' || ric || '01' AS CLM_LINE_HCPCS_CD
FROM billed WHERE kind = 'irf';

CREATE OR REPLACE TEMP VIEW cclf3 AS
SELECT *, unnest(string_split(procedures, ' ')) AS CLM_PRCDR_CD,
    generate_subscripts(string_split(procedures, ' '), 1) AS CLM_VAL_SQNC_NUM
FROM cclf1;

CREATE OR REPLACE TEMP VIEW cclf4 AS
SELECT *, 'D' AS CLM_PROD_TYPE_CD, unnest(string_split(all_diagnoses, ' ')) AS CLM_DGNS_CD,
    generate_subscripts(string_split(all_diagnoses, ' '), 1) AS CLM_VAL_SQNC_NUM
FROM cclf1;

CREATE OR REPLACE TEMP VIEW part_b AS
SELECT
    *, amount + extra AS CLM_LINE_ALOWD_CHRG_AMT, place_of_service AS CLM_POS_CD, claim_id AS CLM_CNTL_NUM,
    CASE WHEN version = 3 THEN '0' ELSE '1' END AS CLM_CARR_PMT_DNL_CD, 'A' AS CLM_PRCSG_IND_CD
FROM billed_lines;

CREATE OR REPLACE TEMP VIEW cclf5 AS
SELECT
    *, specialty AS CLM_PRVDR_SPCLTY_CD, tin AS CLM_RNDRG_PRVDR_TAX_NUM, npi AS RNDRG_PRVDR_NPI_NUM,
    payer AS CLM_LINE_PRMRY_PYR_CD, dx[1] AS CLM_LINE_DGNS_CD,
    dx[1] AS CLM_DGNS_1_CD, dx[2] AS CLM_DGNS_2_CD, dx[3] AS CLM_DGNS_3_CD, dx[4] AS CLM_DGNS_4_CD,
    dx[5] AS CLM_DGNS_5_CD, dx[6] AS CLM_DGNS_6_CD, dx[7] AS CLM_DGNS_7_CD, dx[8] AS CLM_DGNS_8_CD,
    dx[9] AS CLM_DGNS_9_CD, dx[10] AS CLM_DGNS_10_CD, dx[11] AS CLM_DGNS_11_CD, dx[12] AS CLM_DGNS_12_CD
FROM part_b WHERE claim_type = 'carrier';

CREATE OR REPLACE TEMP VIEW cclf6 AS
SELECT *, payer AS CLM_PRMRY_PYR_CD FROM part_b WHERE claim_type = 'dme' AND kind = 'dme';

-- The whole cost stands as the patient's payment, so that results can be compared with the native ones.
CREATE OR REPLACE TEMP VIEW cclf7 AS
SELECT
    fill_date AS day, id_of(fill_id, version) AS CUR_CLM_UNIQ_ID, mbi_on(bene_id, fill_date + delay) AS BENE_MBI_ID,
    ndc AS CLM_LINE_NDC_CD, '01' AS CLM_TYPE_CD, fill_date AS CLM_LINE_FROM_DT, '9000000001' AS CLM_SRVC_PRVDR_GNRC_ID_NUM,
    prescriber_npi AS CLM_PRSBNG_PRVDR_GNRC_ID_NUM, amount + extra AS CLM_LINE_BENE_PMT_AMT, CLM_ADJSMT_TYPE_CD,
    fill_date + delay AS CLM_EFCTV_DT, fill_id[2:] AS CLM_LINE_RX_SRVC_RFRNC_NUM, 0 AS CLM_LINE_RX_FILL_NUM
FROM $drug_fills JOIN versions ON lot = lot_of(fill_id) AND version < 3;

CREATE OR REPLACE TEMP MACRO cclf8(month) AS TABLE
SELECT
    mbi_on(bene_id, month) AS BENE_MBI_ID, birth_date AS BENE_DOB, CASE sex WHEN 'M' THEN 1 ELSE 2 END AS BENE_SEX_CD,
    CASE WHEN esrd THEN '11' ELSE '10' END AS BENE_MDCR_STUS_CD, CASE WHEN dual THEN '02' ELSE 'NA' END AS BENE_DUAL_STUS_CD,
    CASE WHEN death_date <= last_day(month) THEN death_date END AS BENE_DEATH_DT,
    list_position(['age', 'disability', 'esrd', 'disability_esrd'], original_entitlement) - 1 AS BENE_ORGNL_ENTLMT_RSN_CD,
    coalesce(part_a::INTEGER + 2 * part_b::INTEGER, 0) AS BENE_ENTLMT_BUYIN_IND,
    since AS BENE_PART_A_ENRLMT_BGN_DT, since AS BENE_PART_B_ENRLMT_BGN_DT
FROM $beneficiaries
LEFT JOIN (SELECT bene_id, min(start_date) AS since FROM $enrollment GROUP BY bene_id) USING (bene_id)
LEFT JOIN (
    SELECT bene_id, bool_or(COLUMNS(['part_a', 'part_b', 'dual', 'esrd'])) FROM $enrollment
    WHERE month BETWEEN start_date AND end_date GROUP BY bene_id
) flags(bene_id, part_a, part_b, dual, esrd) USING (bene_id)
ORDER BY bene_id;

CREATE OR REPLACE TEMP VIEW cclf9 AS
SELECT
    'M' AS HICN_MBI_XREF_IND, mbi_on(bene_id, day + 1) AS CRNT_NUM, mbi_on(bene_id, day) AS PRVS_NUM,
    day AS PRVS_ID_OBSLT_DT
FROM $beneficiaries, (VALUES (make_date($last_year - 2, 12, 31)), (make_date($last_year - 1, 12, 31))) changes(day)
WHERE CRNT_NUM <> PRVS_NUM
