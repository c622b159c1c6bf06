-- Reads: no table.
-- Leaves: text_of, list_of, numbered, period, updated_on, coding, concept, cms_coding, extension, identifier,
--     control_number, dollars, cms_amount, amount_of, cms_info, carin_info, coded_info, clinician, diagnosis,
--     hcpcs_coding, hipps_coding, product, revenue, former_id, reference_to, benefit.
-- Pieces of FHIR as JSON text. The values are the generator's own codes and numbers, which need no escaping.
-- FHIR has no nulls and no empty lists: a piece made from NULL is NULL, and `concat_ws` leaves it out.

CREATE OR REPLACE TEMP MACRO text_of(name, value) AS '"' || name || '":"' || value || '"';
CREATE OR REPLACE TEMP MACRO list_of(name, entries) AS '"' || name || '":[' || nullif(array_to_string(entries, ','), '') || ']';
CREATE OR REPLACE TEMP MACRO numbered(entries) AS
    list_transform(list_filter(entries, lambda e: e IS NOT NULL), lambda e, n: '{"sequence":' || n || ',' || e || '}');
CREATE OR REPLACE TEMP MACRO period(since, until) AS '{' || concat_ws(',', text_of('start', since), text_of('end', until)) || '}';
CREATE OR REPLACE TEMP MACRO updated_on(day) AS text_of('lastUpdated', day || 'T00:00:00.000+00:00');

CREATE OR REPLACE TEMP MACRO coding(system, code) AS '{"system":"' || system || '","code":"' || code || '"}';
CREATE OR REPLACE TEMP MACRO concept(system, code) AS '{"coding":[' || coding(system, code) || ']}';
CREATE OR REPLACE TEMP MACRO cms_coding(name, code) AS coding('$cms/CodeSystem/' || name, code);
CREATE OR REPLACE TEMP MACRO extension(name, code) AS
    '{"url":"$cms/StructureDefinition/' || name || '","valueCoding":' || cms_coding(name, code) || '}';
CREATE OR REPLACE TEMP MACRO identifier(system, value) AS '{"system":"' || system || '","value":"' || value || '"}';
CREATE OR REPLACE TEMP MACRO control_number(value) AS identifier('https://bluebutton.cms.gov/identifiers/CLM-CNTL-NUM', value);

CREATE OR REPLACE TEMP MACRO dollars(value) AS '"amount":{"currency":"USD","value":' || value || '}';
CREATE OR REPLACE TEMP MACRO cms_amount(name, value) AS
    '{"category":{"coding":[' || cms_coding('Adjudication', name) || ']},' || dollars(value) || '}';
-- Most amounts have a standard category before CMS's own.
CREATE OR REPLACE TEMP MACRO amount_of(category, name, value) AS
    '{"category":{"coding":['
    || coding(if(category = 'coinsurance', '$carin/C4BBAdjudication', '$hl7/adjudication'), category)
    || ',' || cms_coding('Adjudication', name) || ']},' || dollars(value) || '}';

-- These make entries of supportingInfo, careTeam and diagnosis, for `numbered`.
CREATE OR REPLACE TEMP MACRO cms_info(name) AS '"category":' || concept('$cms/CodeSystem/Supporting-Information', name);
CREATE OR REPLACE TEMP MACRO carin_info(name) AS '"category":' || concept('$carin/C4BBSupportingInfoType', name);
CREATE OR REPLACE TEMP MACRO coded_info(name, code) AS
    cms_info(name) || ',"code":' || concept('$cms/CodeSystem/' || replace(name, '_', '-'), code);
CREATE OR REPLACE TEMP MACRO clinician(role, npi) AS
    '"provider":{"identifier":' || identifier('http://hl7.org/fhir/sid/us-npi', npi) || '},"role":'
    || concept('$carin/C4BBClaimCareTeamRole', role);
CREATE OR REPLACE TEMP MACRO diagnosis(code, type) AS
    '"diagnosisCodeableConcept":'
    || concept('http://hl7.org/fhir/sid/icd-10-cm', if(length(code) > 3, code[:3] || '.' || code[4:], code))
    || ',"type":[' || concept(if(type = 'principal', '$hl7/ex-diagnosistype', '$carin/C4BBClaimDiagnosisType'), type) || ']';

CREATE OR REPLACE TEMP MACRO hcpcs_coding(code) AS coding(
    if(code[1] <= '9', 'http://www.ama-assn.org/go/cpt', 'https://www.cms.gov/Medicare/Coding/HCPCSReleaseCodeSets'), code
);
CREATE OR REPLACE TEMP MACRO hipps_coding(code) AS
    coding('https://www.cms.gov/Medicare/Medicare-Fee-for-Service-Payment/ProspMedicareFeeSvcPmtGen/HIPPSCodes', code);
CREATE OR REPLACE TEMP MACRO product(codings) AS
    '"productOrService":{"coding":[' || coalesce(nullif(codings, ''), coding('$hl7/data-absent-reason', 'not-applicable')) || ']}';
CREATE OR REPLACE TEMP MACRO revenue(center) AS '"revenue":{"coding":['
    || cms_coding('CLM-REV-CNTR-CD', center) || ',' || coding('https://www.nubc.org/CodeSystem/RevenueCodes', center) || ']}';

-- One patient in 100 had another id, which the claims before the last year still name.
CREATE OR REPLACE TEMP MACRO former_id(bene_id) AS CASE WHEN hash(bene_id, $seed) % 100 = 0 THEN '9' || bene_id END;
CREATE OR REPLACE TEMP MACRO reference_to(id) AS '{"reference":"Patient/' || id || '"}';

-- The members that every ExplanationOfBenefit has.
CREATE OR REPLACE TEMP MACRO benefit(id, bene_id, control, type_code, source, final, updated, since, until) AS concat_ws(',',
    '"resourceType":"ExplanationOfBenefit"', text_of('id', id),
    '"meta":{' || updated_on(updated) || ','
        || text_of('source', CASE source WHEN 'NationalClaimsHistory' THEN 'NCH' WHEN 'SharedSystem' THEN 'FISS' ELSE source END)
        || ',"tag":[' || cms_coding('System-Type', source) || ','
        || cms_coding('Final-Action', if(final, 'FinalAction', 'NotFinalAction')) || ']}',
    '"identifier":[{"type":' || concept('$carin/C4BBIdentifierType', 'uc') || ',' || text_of('value', id) || '},'
        || control_number(control) || ']',
    '"status":"active","use":"claim","outcome":"complete"', '"type":' || concept('$cms/CodeSystem/CLM-TYPE-CD', type_code),
    '"patient":' || reference_to(coalesce(CASE WHEN year(until) < $last_year THEN former_id(bene_id) END, bene_id)),
    '"billablePeriod":' || period(since, until)
)
