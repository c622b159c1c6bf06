-- Reads: line_candidates, stay_candidates, rules, ccs, episode_lines, as_services, drug_fills, windows, stay_records.
-- Leaves: questions, earlier_lines, new_enough.
-- A rule may assign a service only if it, or its diagnosis, is absent from the lookback, paid or not.
-- PCI 2025 section 4.3; PCI 2018 step 3 (12)(c).

CREATE OR REPLACE TABLE questions AS
SELECT DISTINCT
    episode, rule, category, service_asked, diagnosis_asked, only_if_new,
    -- For outpatient services, the rule and the CCS file say how close "the same service" is.
    CASE WHEN NOT has_detail AND category = 'outpatient' THEN ccs END AS ccs,
    CASE WHEN only_if_new LIKE '%3' THEN ' ' || left(diagnosis_asked, 3) ELSE ' ' || diagnosis_asked || ' ' END AS needle
FROM (FROM line_candidates UNION ALL BY NAME FROM stay_candidates)
JOIN (SELECT rule, has_detail FROM rules) USING (rule)
LEFT JOIN ccs ON ccs.hcpcs = service_asked
WHERE p().asks_if_new AND only_if_new IS NOT NULL AND action = 'assign';

CREATE OR REPLACE VIEW earlier_lines AS
FROM episode_lines
SEMI JOIN questions USING (episode)
WHERE day BETWEEN -p().lookback_days AND -1;

CREATE OR REPLACE TABLE new_enough AS
WITH history AS (
    SELECT episode, claim_type AS source, category, code, diagnoses FROM as_services(earlier_lines)
    UNION ALL
    SELECT episode, 'drug'::source, 'drug'::category, ndc, NULL FROM drug_fills JOIN windows USING (bene_id)
    WHERE episode IN (SELECT episode FROM questions WHERE category = 'drug') AND fill_date BETWEEN lookback_start AND day_0 - 1
    UNION ALL
    SELECT episode, stay_type::source, category, code, diagnoses FROM stay_records JOIN windows USING (bene_id)
    WHERE discharge_date >= lookback_start AND admission_date < day_0
), seen AS (
    SELECT
        q.rowid AS question,
        bool_or(h.category = q.category AND if(q.ccs IS NULL, h.code = q.service_asked, ccs.ccs = q.ccs)) AS service,
        bool_or(h.source IN ('carrier', 'outpatient', 'inpatient') AND contains(' ' || h.diagnoses || ' ', q.needle))
            AS diagnosis
    FROM history h
    JOIN questions q USING (episode)
    LEFT JOIN ccs ON ccs.hcpcs = h.code
    GROUP BY question
), answers AS (
    -- A missing code is not new.
    SELECT
        q.*,
        service_asked IS NOT NULL AND seen.service IS NOT true AS new_service,
        diagnosis_asked IS NOT NULL AND seen.diagnosis IS NOT true AS new_diagnosis
    FROM questions q LEFT JOIN seen ON seen.question = q.rowid
)
SELECT episode, rule, service_asked, diagnosis_asked
FROM answers
WHERE CASE
    WHEN only_if_new = 'service' THEN new_service
    WHEN only_if_new LIKE 'diagnosis%' THEN new_diagnosis
    WHEN only_if_new LIKE 'service_and%' THEN new_service AND new_diagnosis
    ELSE new_service OR new_diagnosis
END;
