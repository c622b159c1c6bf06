-- Reads: episode_lines, emergency_em_list, stays, windows, priced_stays, ms_drgs.
-- Leaves: emergency_claims, first_of, as_services, stay_records, stay_services.
-- Every line and stay as a service of one category. PCI 2018 tables 6 and 7.

-- Here and in the files that follow, enums keep millions of rows small until they are written.
CREATE OR REPLACE TYPE novelty AS ENUM (SELECT unnest(p().novelties));
CREATE OR REPLACE TYPE category AS ENUM (SELECT unnest(p().categories) ORDER BY ALL);

CREATE OR REPLACE TABLE emergency_claims AS
SELECT episode, claim_id, arg_min(hcpcs, line_number) AS visit_code
FROM episode_lines
WHERE claim_type = 'outpatient' AND hcpcs IN (FROM emergency_em_list)
GROUP BY ALL;

CREATE OR REPLACE MACRO first_of(codes) AS if(contains(codes, ' '), left(codes, strpos(codes, ' ') - 1), codes);

-- Gives claim lines a `category`, and the `code` that the rules' service and detail codes follow from.
-- Narrow the lines first: DuckDB would do these joins before any other.
CREATE OR REPLACE MACRO as_services(lines) AS TABLE
SELECT
    l.*,
    CASE
        WHEN claim_type = 'dme' THEN 'dme'::category
        WHEN claim_type = 'home_health' THEN 'home_health'::category
        WHEN own.code IS NOT NULL OR visit_code IS NOT NULL THEN 'emergency'::category
        ELSE 'outpatient'::category
    END AS category,
    CASE category
        WHEN 'home_health' THEN left(revenue_center, 3)
        WHEN 'emergency' THEN coalesce(own.code, visit_code)
        ELSE hcpcs
    END AS code
FROM query_table(lines) l
LEFT JOIN emergency_em_list own ON own.code = l.hcpcs
LEFT JOIN emergency_claims c ON c.episode = l.episode AND c.claim_id = if(l.claim_type = 'outpatient', l.claim_id, NULL);

-- An MS-DRG's type is that of the fiscal year of discharge, or of the nearest year known.
CREATE OR REPLACE TABLE stay_records AS
WITH own AS (
    FROM stays SEMI JOIN windows USING (bene_id)
), cohort AS (
    SELECT *, year(discharge_date + INTERVAL 3 MONTH) AS fiscal_year FROM priced_stays(own)
), types AS (
    SELECT drg, fiscal_year, arg_min(d, greatest(first_fy - fiscal_year, fiscal_year - last_fy)) AS known
    FROM (SELECT DISTINCT drg, fiscal_year FROM cohort) JOIN ms_drgs d USING (drg)
    GROUP BY ALL
)
SELECT
    cohort.*,
    CASE
        WHEN stay_type IN ('snf', 'irf') THEN stay_type
        ELSE stay_type || CASE WHEN known.type = 'S' THEN '_surgical' ELSE '_medical' END
    END::category AS category,
    CASE stay_type WHEN 'snf' THEN NULL WHEN 'irf' THEN ric ELSE coalesce(known.base_drg, drg) END AS code
FROM cohort LEFT JOIN types USING (drg, fiscal_year);

-- A stay is tried once with no detail code, and once with each of its procedures.
CREATE OR REPLACE VIEW stay_services AS
SELECT *, unnest(list_append(string_split(procedures, ' '), '')) AS detail FROM stay_records;
