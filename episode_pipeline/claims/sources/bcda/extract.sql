-- Reads: $lines.
-- Leaves: nothing; it is one query.
-- One narrow row a resource, from the only pass over its JSON. Dates and amounts are still text.
SELECT
    file,
    line,
    r.resourceType AS resource,
    nullif(r.id, '') AS id,
    r.meta.lastUpdated AS updated,
    older_api OR regexp_matches(r.id, '^(carrier|dme|hha|hospice|inpatient|outpatient|pde|snf)-') AS older_api,
    CASE WHEN resource = 'Patient' THEN nullif(r.id, '')
        ELSE fhir_id(coalesce(r.patient.reference, r.beneficiary.reference)) END AS patient,

    r.birthDate AS birth_date,
    r.deceasedDateTime AS death_date,
    r.deceasedBoolean = 'false' AS is_alive,
    [fhir_text(k.value) FOR k IN r.identifier IF suffix(k.system, '/us-mbi')] AS mbis,
    r.gender AS gender,
    [fhir_id(k.other.reference) FOR k IN r.link IF k.type = 'replaces'] AS replaces,
    [fhir_id(k.other.reference) FOR k IN r.link IF k.type = 'replaced-by'] AS replaced_by,

    [c.value FOR c IN r.class IF fhir_is(c.type, 'plan')][1] AS part,
    r.period.start AS start_date,
    r.period."end" AS end_date,
    fhir_extension(r.extension, '/BENE-ESRD-STUS-ID') AS esrd_status,
    fhir_extension(r.extension, '/BENE-DUAL-STUS-CD') AS dual_status,
    fhir_extension(r.extension, '/BENE-MDCR-ENTLMT-RSN-CD') AS entitlement,

    r.use AS claim_use,
    r.status AS status,
    r.created AS created,
    fhir_system(r.meta.tag, '/System-Type').code AS source,
    fhir_system(r.meta.tag, '/Final-Action').code AS finality,
    ltrim(fhir_code(r.type, '/CLM-TYPE-CD'), '0') AS type_code,
    fhir_text(fhir_system(r.identifier, '/CLM-CNTL-NUM').value) AS control,
    [fhir_text(k.reference.value) FOR k IN r.related IF fhir_is(k.relationship, 'prior')] AS priors,
    r.billablePeriod.start AS from_date,
    r.billablePeriod."end" AS thru_date,
    fhir_info(r.supportingInfo, 'CLM_ADJSTMT_TYPE_CD') AS adjustment,
    fhir_info(r.supportingInfo, 'CLM_CARR_PMT_DNL_CD') AS denial,
    fhir_info(r.supportingInfo, 'CLM_MDCR_NPMT_RSN_CD') AS nonpayment,
    fhir_info(r.supportingInfo, 'CLM_NCH_PRMRY_PYR_CD') AS payer,
    fhir_info(r.supportingInfo, 'CLM_NGACO_PBPMT_SW') AS population_based,
    fhir_info(r.supportingInfo, 'CLM_NGACO_CPTATN_SW') AS capitated,
    fhir_info(r.supportingInfo, 'drg') AS drg,
    fhir_entry(r.supportingInfo, 'admissionperiod').timingPeriod.start AS admission_date,
    fhir_entry(r.supportingInfo, 'admissionperiod').timingPeriod."end" AS discharge_date,
    fhir_entry(r.supportingInfo, 'CLM_QLFY_STAY_THRU_DT').timingDate AS qualifying_date,
    r.provider.reference[2:] AS provider,
    fhir_text([fhir_system(c.identifier, 'CCN').value FOR c IN r.contained IF c.id = provider][1]) AS ccn,
    [
        {'sequence': fhir_number(t.sequence), 'npi': t.provider.identifier.value, 'specialty': fhir_first(t.qualification)}
        FOR t IN r.careTeam IF fhir_is(t.role, 'rendering')
    ] AS renderers,
    [
        t.provider.identifier.value
        FOR t IN r.careTeam IF fhir_is(t.role, 'prescribing') AND suffix(t.provider.identifier.system, '/us-npi')
    ][1] AS prescriber_npi,
    -- What was suspected on arrival is not a diagnosis of the claim.
    fhir_listed([
        {
            'rank': list_position(fhir_types(d), 'principal') IS NULL,
            'sequence': d.sequence,
            'code': fhir_first(d.diagnosisCodeableConcept)
        }
        FOR d IN r.diagnosis
        IF NOT coalesce(list_bool_and([k IN ('admitting', 'patientreasonforvisit') FOR k IN fhir_types(d)]), false)
    ]) AS diagnoses,
    fhir_listed([
        {
            'rank': list_position(fhir_types(p), 'principal') IS NULL,
            'sequence': p.sequence,
            'code': fhir_first(p.procedureCodeableConcept)
        }
        FOR p IN r.procedure
    ]) AS procedures,
    r.payment.amount.value AS payment,
    fhir_amount(r.adjudication, 'CLM_MDCR_IP_BENE_DDCTBL_AMT') AS part_a_deductible,
    fhir_amount(r.adjudication, 'CLM_BLOOD_LBLTY_AMT') AS blood_deductible,
    fhir_amount(r.adjudication, 'CLM_OPRTNL_IME_AMT') AS operating_ime,
    fhir_amount(r.adjudication, 'CLM_OPRTNL_DSPRTNT_AMT') AS operating_dsh,
    fhir_amount(r.adjudication, 'CLM_MDCR_IP_PPS_CPTL_IME_AMT') AS capital_ime,
    fhir_amount(r.adjudication, 'CLM_MDCR_IP_PPS_DSPRPRTNT_AMT') AS capital_dsh,
    fhir_amount(r.adjudication, 'CLM_HIPPS_UNCOMPD_CARE_AMT') AS uncompensated_care,
    coalesce(fhir_info(r.supportingInfo, 'RNDRG_PRVDR_FIPS_ST_CD'), fhir_info(r.supportingInfo, 'PRVDR_FAC_FIPS_ST_CD'))
        AS state_code,
    fhir_amount(r.total, 'CLM_MDCR_DDCTBL_AMT') AS part_b_deductible,
    fhir_amount(r.total, 'CLM_MDCR_COINSRNC_AMT') AS coinsurance,
    coalesce(fhir_amount(r.total, 'TOT_RX_CST_AMT'), fhir_amount(r.item[1].adjudication, 'TOT_RX_CST_AMT')) AS drug_cost,
    fhir_code(r.item[1].productOrService, '/ndc') AS ndc,
    fhir_code(r.item[1].detail[1].productOrService, '/ndc') AS ingredient,
    r.item[1].quantity.value AS quantity,
    [
        {
            'line_number': i.sequence,
            'line_date': coalesce(i.servicedPeriod.start, i.servicedDate),
            'hcpcs': coalesce(
                fhir_code(i.productOrService, '/cpt'), fhir_code(i.productOrService, '/HCPCSReleaseCodeSets')
            ),
            'hipps': fhir_code(i.productOrService, '/HIPPSCodes'),
            'revenue_center': coalesce(fhir_code(i.revenue, '/CLM-REV-CNTR-CD'), fhir_code(i.revenue, '/RevenueCodes')),
            'modifiers': fhir_text(array_to_string(flatten([[c.code FOR c IN m.coding] FOR m IN i.modifier]), ' ')),
            'units': i.quantity.value,
            'place_of_service': fhir_first(i.locationCodeableConcept),
            'tin': fhir_extension(i.extension, '/CLM-PRVDR-TAX-NUM'),
            'specialty': fhir_extension(i.extension, '/CLM-PRVDR-SPCLTY-CD'),
            'processing': fhir_extension(i.extension, '/CLM-PRCSG-IND-CD'),
            'line_payer': fhir_extension(i.extension, '/CLM-PRMRY-PYR-CD'),
            'allowed': fhir_amount(i.adjudication, 'CLM_LINE_ALOWD_CHRG_AMT'),
            'line_payment': fhir_amount(i.adjudication, 'CLM_LINE_CVRD_PD_AMT'),
            'line_charge': fhir_amount(i.adjudication, 'CLM_LINE_SBMT_CHRG_AMT')
        }
        FOR i IN r.item
    ] AS items
FROM (
    SELECT
        file,
        line,
        try(json_transform(text, $structure)) AS r,
        CASE WHEN contains(text, 'bluebutton.cms.gov/fhir/') THEN false
            ELSE contains(text, 'bluebutton.cms.gov/resources/') END AS older_api
    FROM $lines
    WHERE regexp_matches(text, '\S')
)
