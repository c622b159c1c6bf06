-- Reads: $beneficiaries, $enrollment.
-- Leaves: patients, coverages.
-- Patient and Coverage resources. They tell how things stand at the end of the last year, and keep no history.

CREATE OR REPLACE TEMP VIEW patients AS
SELECT bene_id AS id, make_date($last_year + 1, 1, 1) AS updated, '{' || concat_ws(',',
    '"resourceType":"Patient"', text_of('id', bene_id), '"meta":{' || updated_on(updated) || '}',
    list_of('identifier', [identifier('http://hl7.org/fhir/sid/us-mbi', 'M' || bene_id)]),
    text_of('gender', CASE sex WHEN 'M' THEN 'male' ELSE 'female' END), text_of('birthDate', birth_date),
    text_of('deceasedDateTime', death_date),
    '"link":[{"other":' || reference_to(former_id(bene_id)) || ',"type":"replaces"}]'
) || '}' AS resource
FROM $beneficiaries
UNION ALL
SELECT former_id(bene_id), NULL, '{"resourceType":"Patient",' || text_of('id', former_id(bene_id))
    || ',"link":[{"other":' || reference_to(bene_id) || ',"type":"replaced-by"}]}'
FROM $beneficiaries WHERE former_id(bene_id) IS NOT NULL;

CREATE OR REPLACE TEMP VIEW coverages AS
WITH spans AS (
    SELECT bene_id, part, start_date, end_date,
        start_date - 1 IS DISTINCT FROM lag(end_date) OVER (PARTITION BY bene_id, part ORDER BY start_date) AS begins
    FROM $enrollment UNPIVOT (holds FOR part IN (part_a, part_b, part_c, part_d, dual)) WHERE holds
),
-- Parts A and B run from their first start, hiding any gap. The others show their latest unbroken span.
latest AS (
    SELECT bene_id, part, nullif(max(end_date), make_date($last_year, 12, 31)) AS until,
        if(part IN ('part_a', 'part_b'), min(start_date), max(start_date) FILTER (begins)) AS since
    FROM spans GROUP BY bene_id, part
),
-- The reason for entitlement is the latest one: a disability gives way to age at 65.
people AS (
    SELECT bene_id, arg_max(esrd, end_date) AS esrd, any_value(CASE
        WHEN original_entitlement = 'disability' AND year(birth_date) + 65 <= year(coalesce(death_date, make_date($last_year, 1, 1)))
        THEN 0 ELSE list_position(['age', 'disability', 'esrd', 'disability_esrd'], original_entitlement) - 1
    END) AS reason
    FROM $beneficiaries JOIN $enrollment USING (bene_id) GROUP BY bene_id
)
SELECT
    replace(part, '_', '-') || '-' || bene_id || CASE part WHEN 'part_c' THEN '-H0000-001' WHEN 'part_d' THEN '-S0000-001' ELSE '' END AS id,
    make_date($last_year + 1, 1, 1) AS updated,
    '{' || concat_ws(',',
        '"resourceType":"Coverage"', text_of('id', id), '"meta":{' || updated_on(updated) || '}',
        text_of('status', if(until IS NULL, 'active', 'cancelled')), '"beneficiary":' || reference_to(bene_id),
        '"class":[{"type":' || concept('$hl7/coverage-class', 'plan') || ','
            || text_of('value', if(part = 'dual', 'Dual Medicare/Medicaid', 'Part ' || upper(part[-1]))) || '}]',
        '"period":' || period(since, until),
        list_of('extension', CASE
            WHEN part = 'dual' THEN [extension('BENE-DUAL-STUS-CD', '02')]
            WHEN part IN ('part_a', 'part_b')
            THEN [extension('BENE-ESRD-STUS-ID', if(esrd, 'Y', 'N')), extension('BENE-MDCR-ENTLMT-RSN-CD', reason)]
        END)
    ) || '}' AS resource
FROM latest JOIN people USING (bene_id)
-- A Part C or D plan that has ended is not sent.
WHERE until IS NULL OR part NOT IN ('part_c', 'part_d')
