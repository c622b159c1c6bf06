-- Reads: claims, versions, $claim_lines, $drug_fills.
-- Leaves: billed, items, medical, pharmacy, benefits.
-- ExplanationOfBenefit resources, from the tables of `bills.sql`.

-- An adjustment names its original as prior, and needs no void. A void has the control number of the bill that it cancels.
-- Version 4 is the twin that the shared systems send of some outpatient claims, with the same control number.
CREATE OR REPLACE TEMP TABLE billed AS
WITH sent AS (
    FROM claims JOIN versions USING (lot) WHERE NOT (lot = 0 AND version = 2)
    UNION ALL BY NAME
    SELECT * REPLACE ('2013' AS type_code), 4 AS version, '0' AS adjustment_type, 12 AS delay, 0 AS extra
    FROM claims WHERE kind = 'outpatient' AND hash(claim_id) % 10 = 0
)
SELECT
    *, id_of(claim_id, version) AS id, thru_date + delay AS updated, kind IN ('carrier', 'dme') AS professional,
    'C' || id_of(claim_id, CASE version WHEN 2 THEN 1 WHEN 4 THEN 0 ELSE version END) AS control,
    CASE WHEN adjustment_type = '2' THEN 'C' || id_of(claim_id, 1) END AS prior
FROM sent;

CREATE OR REPLACE TEMP TABLE items AS
WITH lines AS (
    SELECT id, line_number, npi, diagnoses, '{' || concat_ws(',',
        '"sequence":' || line_number,
        -- An outpatient line has its APC before its HCPCS code.
        product(concat_ws(',', hipps_coding(apc), hcpcs_coding(hcpcs))),
        '"modifier":[{' || list_of('coding', list_transform(string_split(modifiers, ' '), lambda m: hcpcs_coding(m))) || '}]',
        if(professional, '"servicedPeriod":' || period(service_date, service_date), text_of('servicedDate', service_date)),
        revenue(revenue_center),
        '"locationCodeableConcept":'
            || concept('https://www.cms.gov/Medicare/Coding/place-of-service-codes/Place_of_Service_Code_Set', place_of_service),
        -- The server points line n at diagnosis n, whatever was billed.
        CASE WHEN professional AND line_number <= len(string_split(diagnoses, ' ')) THEN '"diagnosisSequence":[' || line_number || ']' END,
        CASE WHEN professional THEN list_of('extension', [
            extension('CLM-PRCSG-IND-CD', 'A'), extension('CLM-PRVDR-SPCLTY-CD', specialty), extension('CLM-PRMRY-PYR-CD', payer),
            '{"url":"$cms/StructureDefinition/CLM-PRVDR-TAX-NUM","valueIdentifier":' || identifier('urn:oid:2.16.840.1.113883.4.4', tin) || '}'
        ]) END,
        list_of('adjudication', [
            amount_of('benefit', 'CLM_LINE_CVRD_PD_AMT', if(kind = 'home_health', 0, line_paid)),
            CASE WHEN professional THEN amount_of('eligible', 'CLM_LINE_ALOWD_CHRG_AMT', amount + extra) END
        ])
    ) || '}' AS item
    FROM $claim_lines JOIN billed USING (claim_id, bene_id)
    UNION ALL BY NAME
    -- A stay has one line. Home health is paid on the line with its HIPPS code, not on the visits.
    SELECT id, coalesce(last_line, 0) + 1 AS line_number, '{' || concat_ws(',',
        '"sequence":' || line_number, product(hipps_coding(hipps)), '"servicedPeriod":' || period(from_date, thru_date),
        revenue(CASE kind WHEN 'home_health' THEN '0023' WHEN 'irf' THEN '0024' ELSE '0120' END),
        list_of('adjudication', [amount_of('benefit', 'CLM_LINE_CVRD_PD_AMT', if(kind = 'home_health', paid + extra, 0))])
    ) || '}' AS item
    FROM billed WHERE NOT professional AND kind <> 'outpatient'
)
SELECT
    id, min(diagnoses) AS line_diagnoses, list_transform(list_sort(list((line_number, item))), lambda e: e[2]) AS entries,
    list_sort(list('{"sequence":' || line_number || ',' || clinician('rendering', npi) || '}') FILTER (npi IS NOT NULL)) AS team
FROM lines GROUP BY id;

CREATE OR REPLACE TEMP VIEW medical AS
SELECT id, updated, '{' || concat_ws(',',
    benefit(id, bene_id, control, type_code, if(version = 4, 'SharedSystem', 'NationalClaimsHistory'), true, updated, from_date, thru_date),
    '"related":[{"relationship":' || concept('$hl7/ex-relatedclaimrelationship', 'prior') || ',"reference":' || control_number(prior) || '}]',
    CASE WHEN NOT professional THEN
        '"provider":{"reference":"#facility"},"contained":[{"resourceType":"Organization","id":"facility","identifier":['
        || identifier('http://terminology.hl7.org/NamingSystem/CCN', ccn) || ']}]'
    END,
    list_of('careTeam', team),
    -- The principal diagnosis comes last on a facility's claim.
    list_of('diagnosis', numbered(if(professional,
        list_transform(dx, lambda code, i: diagnosis(code, if(i = 1, 'principal', 'secondary'))),
        list_append(list_transform(dx[2:], lambda code: diagnosis(code, 'other')), diagnosis(dx[1], 'principal'))
    ))),
    list_of('procedure', numbered(list_transform(string_split(procedures, ' '),
        lambda code: '"procedureCodeableConcept":' || concept('http://www.cms.gov/Medicare/Coding/ICD10', code)
    ))),
    list_of('supportingInfo', numbered([
        coded_info('CLM_ADJSTMT_TYPE_CD', adjustment_type),
        cms_info(if(professional, 'RNDRG_PRVDR_FIPS_ST_CD', 'PRVDR_FAC_FIPS_ST_CD')) || ',"code":'
            || concept('$cms/CodeSystem/US-FIPS-STATE-CODES', fips_state),
        CASE WHEN professional THEN coded_info('CLM_CARR_PMT_DNL_CD', if(version = 3, '00', '01')) END,
        CASE WHEN NOT professional AND version = 3 THEN coded_info('CLM_MDCR_NPMT_RSN_CD', 'N') END,
        CASE WHEN NOT professional THEN coded_info('CLM_NCH_PRMRY_PYR_CD', payer) END,
        CASE WHEN admitted IS NOT NULL THEN
            carin_info('admissionperiod') || ',"timingPeriod":' || period(admitted, CASE WHEN status = '01' THEN thru_date END)
        END,
        carin_info('discharge-status') || ',"code":' || concept('$cms/CodeSystem/BENE-PTNT-STUS-CD', status),
        carin_info('drg') || ',"code":' || concept(
            'https://www.cms.gov/Medicare/Medicare-Fee-for-Service-Payment/AcuteInpatientPPS/MS-DRG-Classifications-and-Software',
            ltrim(drg, '0')
        ),
        cms_info('CLM_QLFY_STAY_THRU_DT') || ',' || text_of('timingDate', qualifying_date)
    ])),
    list_of('item', entries),
    -- A stay's deductible is stated twice.
    CASE WHEN admitted IS NOT NULL THEN list_of('adjudication', [
        cms_amount('CLM_MDCR_IP_BENE_DDCTBL_AMT', deductible), cms_amount('CLM_OPRTNL_IME_AMT', teaching),
        cms_amount('CLM_OPRTNL_DSPRTNT_AMT', dsh), cms_amount('CLM_HIPPS_UNCOMPD_CARE_AMT', uncompensated)
    ]) END,
    CASE WHEN NOT professional THEN list_of('total', [
        amount_of('deductible', 'CLM_MDCR_DDCTBL_AMT', deductible),
        amount_of('coinsurance', 'CLM_MDCR_COINSRNC_AMT', total - paid - deductible)
    ]) END,
    '"payment":{' || dollars(paid + extra) || '}'
) || '}' AS resource
FROM (
    SELECT *, string_split(coalesce(all_diagnoses, line_diagnoses), ' ') AS dx,
        CASE kind WHEN 'inpatient' THEN total - paid WHEN 'outpatient' THEN least(total - paid, 5) ELSE 0 END AS deductible
    FROM billed JOIN items USING (id)
);

-- A fill that is replaced or deleted is sent again, without its mark of final action.
CREATE OR REPLACE TEMP VIEW pharmacy AS
SELECT id, updated, '{' || concat_ws(',',
    benefit(id, bene_id, 'C' || id, type_code, 'DDPS', final, updated, fill_date, fill_date),
    list_of('careTeam', numbered([clinician('prescribing', prescriber_npi)])),
    list_of('supportingInfo', numbered([coded_info('CLM_ADJSTMT_TYPE_CD', adjustment_type)])),
    list_of('item', numbered([concat_ws(',',
        product(coding('http://hl7.org/fhir/sid/ndc', ndc)), text_of('servicedDate', fill_date), '"quantity":{"value":30}',
        list_of('adjudication', [cost])
    )])),
    list_of('total', [cost])
) || '}' AS resource
FROM (
    SELECT *, id_of(fill_id, version) AS id, fill_date + if(final, delay, 20) AS updated,
        CASE adjustment_type WHEN '0' THEN '1' WHEN '2' THEN '2' ELSE '3' END AS type_code,
        amount_of('submitted', 'TOT_RX_CST_AMT', amount + extra) AS cost
    FROM $drug_fills JOIN versions ON lot = lot_of(fill_id) AND version < 3 AND NOT (lot = 0 AND version = 2)
    JOIN (VALUES (true), (false)) sendings(final) ON final OR version = 1
);

CREATE OR REPLACE TEMP VIEW benefits AS FROM medical UNION ALL FROM pharmacy
