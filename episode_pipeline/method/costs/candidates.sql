-- Reads: rules, stay_records, windows, marked_lines, inpatient_em_list, as_services, trigger_claims, drug_fills,
--     stay_services, with_rank.
-- Leaves: also, concurrent_stays, window_lines, window_services, window_fills, window_stays, with_rule,
--     line_candidates, stay_candidates.
-- The paid records of each episode window, each with its deciding rule. Lines and fills that cannot be assigned are
-- left out early, unless `keep_unassigned` asks for them.

CREATE OR REPLACE TYPE rule_id AS ENUM (SELECT rule_id FROM rules);
CREATE OR REPLACE TYPE theme AS ENUM (SELECT theme FROM rules UNION SELECT unnest(p().own_themes));

CREATE OR REPLACE MACRO also(setting) AS list_contains(p().also_assign, setting);

-- Stays that all cover the trigger day make one unbroken span.
CREATE OR REPLACE TABLE concurrent_stays AS
SELECT episode, min(admission_date) - day_0 AS concurrent_from, max(discharge_date) - day_0 AS concurrent_to
FROM stay_records JOIN windows USING (bene_id)
WHERE stay_type = 'inpatient' AND day_0 BETWEEN admission_date AND discharge_date AND also('concurrent_stay')
GROUP BY episode, day_0;

CREATE OR REPLACE VIEW window_lines AS FROM marked_lines WHERE in_window AND (amount > 0 OR p().keep_unassigned);

CREATE OR REPLACE VIEW window_services AS
SELECT
    episode, claim_id AS record_id, line_number, claim_type AS source, category, code, hcpcs, amount, day,
    at_local_price, '' AS detail, diagnoses,
    (is_triggering AND (also('trigger_line') OR also('qualifying_lines'))) OR t.episode IS NOT NULL AS is_trigger,
    coalesce(day BETWEEN concurrent_from AND concurrent_to AND claim_type IN ('carrier', 'dme'), false) AS concurrent,
    claim_type = 'carrier' AND coalesce(hcpcs IN (FROM inpatient_em_list), false) AND also('inpatient_em') AS is_inpatient_em
FROM as_services(window_lines)
LEFT JOIN (FROM trigger_claims WHERE also('trigger_claims')) t USING (episode, claim_id)
LEFT JOIN concurrent_stays USING (episode);

CREATE OR REPLACE VIEW window_fills AS
SELECT
    episode, fill_id AS record_id, 'drug'::source AS source, 'drug'::category AS category, ndc AS code, amount,
    false AS at_local_price, '' AS detail,
    NULL::VARCHAR AS diagnoses,
    (fill_date - day_0)::INTEGER AS day
FROM drug_fills
JOIN windows USING (bene_id)
WHERE fill_date BETWEEN start_date AND end_date
    AND fill_date BETWEEN p().first_start AND p().period_end
    AND (p().assigns_drugs AND amount > 0 OR p().keep_unassigned);

CREATE OR REPLACE VIEW window_stays AS
SELECT
    episode, stay_id AS record_id, stay_type::source AS source, category, code, amount, at_local_price, detail, diagnoses,
    (admission_date - day_0)::INTEGER AS day
FROM stay_services
JOIN windows USING (bene_id)
WHERE admission_date BETWEEN start_date AND end_date AND (amount > 0 OR p().keep_unassigned);

-- `service_asked` and `diagnosis_asked` are what a rule with `only_if_new` asks the lookback.
CREATE OR REPLACE MACRO with_rule(ranked) AS TABLE
SELECT
    r.* EXCLUDE (code, hcpcs, diagnoses, rank),
    if(category = 'emergency', hcpcs, code) AS code,
    rule, action, only_if_new, rule_id, theme AS rule_theme,
    CASE WHEN only_if_new IS NOT NULL THEN r.code END AS service_asked,
    CASE WHEN only_if_new IS NOT NULL THEN first_of(r.diagnoses) END AS diagnosis_asked
FROM query_table(ranked) r
LEFT JOIN (SELECT * REPLACE (rule_id::rule_id AS rule_id, theme::theme AS theme) FROM rules) ON rule = rank % p().rule_count;

CREATE OR REPLACE TABLE line_candidates AS
WITH ranked AS (
    SELECT * EXCLUDE (detail) FROM with_rank(window_services)
    UNION ALL BY NAME
    SELECT * EXCLUDE (detail) FROM with_rank(window_fills)
)
FROM with_rule(ranked) WHERE action = 'assign' OR is_trigger OR concurrent OR is_inpatient_em OR p().keep_unassigned;

CREATE OR REPLACE TABLE stay_candidates AS
WITH ranked AS (
    SELECT * EXCLUDE (detail, rank), NULL::VARCHAR AS hcpcs, min(rank) AS rank FROM with_rank(window_stays) GROUP BY ALL
)
FROM with_rule(ranked);
