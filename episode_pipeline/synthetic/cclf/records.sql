-- Reads: claims, versions, $claim_lines, $drug_fills, $enrollment, $beneficiaries.
-- Leaves: months_kept, in_feed, mbi_on, billed, billed_lines, cclf1, cclf2, cclf3, cclf4, part_b, cclf5, cclf6,
--     unit_prices, cclf7, cclf8, cclf9.
-- The records of each CCLF file, under CCLF's field names, from the tables of `bills.sql`.
-- `day` decides the delivery.

-- In each measured year one patient in six leaves the ACO, at the end of a month. Care that begins later is not sent.
CREATE OR REPLACE TEMP MACRO months_kept(bene_id) AS
    1 + floor(12 * ln((1 + hash('leaves' || bene_id, $seed) % 100000) / 100000) / ln(5 / 6));
CREATE OR REPLACE TEMP MACRO in_feed(bene_id, day) AS 12 * (year(day) - $first_measured) + month(day) <= months_kept(bene_id);

-- Of those who stay, one in 20 had another MBI until the last year, and one in 100 a third before the year before.
CREATE OR REPLACE TEMP MACRO mbi_on(bene_id, day) AS CASE
    WHEN year(day) >= $last_year OR hash(bene_id, $seed) % 20 > 0 THEN bene_id
    WHEN NOT in_feed(bene_id, make_date($last_year, 12, 31)) THEN bene_id
    WHEN year(day) < $last_year - 1 AND hash(bene_id, $seed) % 100 = 0 THEN 'Y' || bene_id
    ELSE 'X' || bene_id
END;

CREATE OR REPLACE TEMP VIEW billed AS
SELECT
    *, thru_date AS day, id_of(claim_id, version) AS CUR_CLM_UNIQ_ID, mbi_on(bene_id, thru_date + delay) AS BENE_MBI_ID,
    from_date AS CLM_FROM_DT, thru_date AS CLM_THRU_DT, thru_date + delay AS CLM_EFCTV_DT, type_code AS CLM_TYPE_CD,
    adjustment_type AS CLM_ADJSMT_TYPE_CD, ccn AS PRVDR_OSCAR_NUM, ccn AS CLM_BLG_PRVDR_OSCAR_NUM
FROM claims JOIN versions USING (lot) WHERE in_feed(bene_id, began);

CREATE OR REPLACE TEMP VIEW billed_lines AS
SELECT
    *, line_number AS CLM_LINE_NUM, service_date AS CLM_LINE_FROM_DT, service_date AS CLM_LINE_THRU_DT,
    hcpcs AS CLM_LINE_HCPCS_CD, string_split(modifiers, ' ') AS mods, string_split(diagnoses, ' ') AS dx,
    mods[1] AS HCPCS_1_MDFR_CD, mods[2] AS HCPCS_2_MDFR_CD, mods[3] AS HCPCS_3_MDFR_CD, mods[4] AS HCPCS_4_MDFR_CD,
    mods[5] AS HCPCS_5_MDFR_CD
FROM $claim_lines JOIN billed USING (claim_id, bene_id, ccn, fips_state);

-- Part A claims have Medicare's payment, and no deductible or coinsurance.
CREATE OR REPLACE TEMP VIEW cclf1 AS
SELECT
    *, paid + extra AS CLM_PMT_AMT, split_part(all_diagnoses, ' ', 1) AS PRNCPL_DGNS_CD, '0' || drg AS DGNS_DRG_CD,
    CASE WHEN version = 3 THEN 'N' END AS CLM_MDCR_NPMT_RSN_CD, payer AS CLM_NCH_PRMRY_PYR_CD, status AS BENE_PTNT_STUS_CD,
    fips_state AS PRVDR_FAC_FIPS_ST_CD, teaching AS CLM_OPRTNL_IME_AMT, dsh AS CLM_OPRTNL_DSPRPRTNT_AMT,
    uncompensated AS CLM_HIPPS_UNCOMPD_CARE_AMT
FROM billed WHERE kind NOT IN ('carrier', 'dme');

-- Home health is paid on the line with its HIPPS code, not on the visits.
CREATE OR REPLACE TEMP VIEW cclf2 AS
SELECT
    *, revenue_center AS CLM_LINE_PROD_REV_CTR_CD, service_date AS CLM_LINE_INSTNL_REV_CTR_DT,
    CASE WHEN kind = 'outpatient' THEN line_paid ELSE 0 END AS CLM_LINE_CVRD_PD_AMT, apc AS CLM_REV_APC_HIPPS_CD
FROM billed_lines WHERE claim_type IN ('outpatient', 'home_health') AND kind IN ('outpatient', 'home_health')
UNION ALL BY NAME
SELECT
    *, coalesce(last_line, 0) + 1 AS CLM_LINE_NUM, hipps AS CLM_LINE_HCPCS_CD, from_date AS CLM_LINE_INSTNL_REV_CTR_DT,
    from_date AS CLM_LINE_FROM_DT, thru_date AS CLM_LINE_THRU_DT,
    CASE WHEN kind = 'irf' THEN '0024' ELSE '0023' END AS CLM_LINE_PROD_REV_CTR_CD,
    CASE WHEN kind = 'irf' THEN 0 ELSE paid + extra END AS CLM_LINE_CVRD_PD_AMT
FROM billed WHERE kind IN ('irf', 'home_health');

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
    *, amount + extra AS CLM_LINE_ALOWD_CHRG_AMT, line_paid + extra AS CLM_LINE_CVRD_PD_AMT,
    place_of_service AS CLM_POS_CD, claim_id AS CLM_CNTL_NUM,
    CASE WHEN version = 3 THEN '0' ELSE '1' END AS CLM_CARR_PMT_DNL_CD, 'A' AS CLM_PRCSG_IND_CD
FROM billed_lines;

CREATE OR REPLACE TEMP VIEW cclf5 AS
SELECT
    *, specialty AS CLM_PRVDR_SPCLTY_CD, tin AS CLM_RNDRG_PRVDR_TAX_NUM, npi AS RNDRG_PRVDR_NPI_NUM,
    fips_state AS RNDRG_PRVDR_FIPS_ST_CD,
    payer AS CLM_LINE_PRMRY_PYR_CD, dx[1] AS CLM_LINE_DGNS_CD,
    dx[1] AS CLM_DGNS_1_CD, dx[2] AS CLM_DGNS_2_CD, dx[3] AS CLM_DGNS_3_CD, dx[4] AS CLM_DGNS_4_CD,
    dx[5] AS CLM_DGNS_5_CD, dx[6] AS CLM_DGNS_6_CD, dx[7] AS CLM_DGNS_7_CD, dx[8] AS CLM_DGNS_8_CD,
    dx[9] AS CLM_DGNS_9_CD, dx[10] AS CLM_DGNS_10_CD, dx[11] AS CLM_DGNS_11_CD, dx[12] AS CLM_DGNS_12_CD
FROM part_b WHERE claim_type = 'carrier';

CREATE OR REPLACE TEMP VIEW cclf6 AS
SELECT *, payer AS CLM_PRMRY_PYR_CD FROM part_b WHERE claim_type = 'dme' AND kind = 'dme';

-- A usual fill has 30 units. No unit costs over 50 dollars, so that four decimals of a quantity give the cost to the cent.
CREATE OR REPLACE TEMP TABLE unit_prices AS
SELECT ndc, cents(least(sum(amount) / count(*) / 30, 50)) AS unit_price FROM $drug_fills GROUP BY ndc;

-- The only amount is the patient's: a quarter of the cost up to 100 dollars, and nothing with Medicaid.
CREATE OR REPLACE TEMP VIEW cclf7 AS
SELECT
    fill_date AS day, id_of(fill_id, version) AS CUR_CLM_UNIQ_ID, mbi_on(bene_id, fill_date + delay) AS BENE_MBI_ID,
    ndc AS CLM_LINE_NDC_CD, CASE adjustment_type WHEN '0' THEN '01' WHEN '2' THEN '02' ELSE '03' END AS CLM_TYPE_CD,
    fill_date AS CLM_LINE_FROM_DT, '9000000001' AS CLM_SRVC_PRVDR_GNRC_ID_NUM,
    CAST((amount + extra) / unit_price AS DECIMAL(18, 4)) AS CLM_LINE_SRVC_UNIT_QTY,
    '01' AS PRVDR_PRSBNG_ID_QLFYR_CD, prescriber_npi AS CLM_PRSBNG_PRVDR_GNRC_ID_NUM,
    cents(CASE WHEN dual THEN 0 ELSE least((amount + extra) * 0.25, 100) END) AS CLM_LINE_BENE_PMT_AMT,
    adjustment_type AS CLM_ADJSMT_TYPE_CD, fill_date + delay AS CLM_EFCTV_DT, fill_id[2:] AS CLM_LINE_RX_SRVC_RFRNC_NUM,
    0 AS CLM_LINE_RX_FILL_NUM
FROM $drug_fills JOIN versions ON lot = lot_of(fill_id) AND version < 3 JOIN unit_prices USING (ndc)
LEFT JOIN (SELECT bene_id, bool_or(dual) AS dual FROM $enrollment GROUP BY bene_id) USING (bene_id)
WHERE in_feed(bene_id, fill_date);

-- The original entitlement is blank after the month of a death.
CREATE OR REPLACE TEMP MACRO cclf8(month) AS TABLE
SELECT
    mbi_on(bene_id, month) AS BENE_MBI_ID, birth_date AS BENE_DOB, CASE sex WHEN 'M' THEN 1 ELSE 2 END AS BENE_SEX_CD,
    CASE WHEN esrd THEN '11' ELSE '10' END AS BENE_MDCR_STUS_CD, CASE WHEN dual THEN '02' ELSE 'NA' END AS BENE_DUAL_STUS_CD,
    CASE WHEN death_date <= last_day(month) THEN death_date END AS BENE_DEATH_DT,
    CASE WHEN death_date IS NULL OR death_date >= month
        THEN list_position(['age', 'disability', 'esrd', 'disability_esrd'], original_entitlement) - 1
    END AS BENE_ORGNL_ENTLMT_RSN_CD,
    coalesce(part_a::INTEGER + 2 * part_b::INTEGER, 0) AS BENE_ENTLMT_BUYIN_IND,
    since AS BENE_PART_A_ENRLMT_BGN_DT, since AS BENE_PART_B_ENRLMT_BGN_DT
FROM $beneficiaries
LEFT JOIN (SELECT bene_id, min(start_date) AS since FROM $enrollment GROUP BY bene_id) USING (bene_id)
LEFT JOIN (
    SELECT bene_id, bool_or(COLUMNS(['part_a', 'part_b', 'dual', 'esrd'])) FROM $enrollment
    WHERE month BETWEEN start_date AND end_date GROUP BY bene_id
) flags(bene_id, part_a, part_b, dual, esrd) USING (bene_id)
WHERE in_feed(bene_id, month);

CREATE OR REPLACE TEMP VIEW cclf9 AS
SELECT
    'M' AS HICN_MBI_XREF_IND, mbi_on(bene_id, day + 1) AS CRNT_NUM, mbi_on(bene_id, day) AS PRVS_NUM,
    day AS PRVS_ID_OBSLT_DT
FROM $beneficiaries, (VALUES (make_date($last_year - 2, 12, 31)), (make_date($last_year - 1, 12, 31))) changes(day)
WHERE CRNT_NUM <> PRVS_NUM
