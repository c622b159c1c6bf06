-- Reads: no table.
-- Leaves: fhir_is, fhir_text, fhir_first, fhir_system, fhir_code, fhir_entry, fhir_amount, fhir_info, fhir_extension,
--     fhir_id, fhir_types, fhir_day, fhir_instant, fhir_dollars, fhir_number, fhir_padded, fhir_listed.
-- Ways to pick a value out of FHIR's lists. A system or URL is known by its end.
CREATE OR REPLACE TEMP MACRO fhir_is(concept, wanted) AS list_contains(concept.coding, {'code': wanted});
CREATE OR REPLACE TEMP MACRO fhir_text(x) AS nullif(upper(trim(x)), '');
CREATE OR REPLACE TEMP MACRO fhir_first(concept) AS fhir_text(concept.coding[1].code);
CREATE OR REPLACE TEMP MACRO fhir_system(entries, ending) AS
    list_filter(entries, lambda s: suffix(s.system, ending))[1];
CREATE OR REPLACE TEMP MACRO fhir_code(concept, ending) AS fhir_text(fhir_system(concept.coding, ending).code);
CREATE OR REPLACE TEMP MACRO fhir_entry(entries, wanted) AS
    list_filter(entries, lambda e: fhir_is(e.category, wanted))[1];
CREATE OR REPLACE TEMP MACRO fhir_amount(entries, wanted) AS fhir_entry(entries, wanted).amount.value;
CREATE OR REPLACE TEMP MACRO fhir_info(entries, wanted) AS fhir_text([
    coalesce(e.code.coding[1].code, e.valueString) FOR e IN entries IF fhir_is(e.category, wanted)
][1]);
CREATE OR REPLACE TEMP MACRO fhir_extension(entries, ending) AS fhir_text([
    coalesce(e.valueCoding.code, e.valueIdentifier.value, e.valueString) FOR e IN entries IF suffix(e.url, ending)
][1]);
CREATE OR REPLACE TEMP MACRO fhir_id(reference) AS nullif(string_split(reference, '/')[-1], '');
CREATE OR REPLACE TEMP MACRO fhir_types(entry) AS flatten([[c.code FOR c IN t.coding] FOR t IN entry.type]);

-- Casts, which give NULL for what they cannot read.
CREATE OR REPLACE TEMP MACRO fhir_day(x) AS CASE WHEN x >= '18' AND x LIKE '____-%' THEN TRY_CAST(x[:10] AS DATE) END;
CREATE OR REPLACE TEMP MACRO fhir_instant(x) AS make_timestamp(epoch_us(TRY_CAST(x AS TIMESTAMPTZ)));
CREATE OR REPLACE TEMP MACRO fhir_dollars(x) AS TRY_CAST(x AS DECIMAL(14, 2));
CREATE OR REPLACE TEMP MACRO fhir_number(x) AS TRY_CAST(x AS INTEGER);
CREATE OR REPLACE TEMP MACRO fhir_padded(x, width) AS
    CASE WHEN strlen(x) <> width AND regexp_full_match(x, '\d+') AND strlen(ltrim(x, '0')) <= width
        THEN lpad(ltrim(x, '0'), width, '0') ELSE x END;

-- Takes (rank, sequence, code) and gives each code once, in that order.
CREATE OR REPLACE TEMP MACRO fhir_listed(entries) AS [
    nullif(array_to_string(list_filter(codes, lambda code, n: list_position(codes, code) = n), ' '), '')
    FOR codes IN [[replace(e.code, '.', '') FOR e IN list_sort(entries) IF e.code IS NOT NULL]]
][1];
