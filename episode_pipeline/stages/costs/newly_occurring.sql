-- Reads: candidates, rules, windows, ccs, cohort_lines, as_services, drug_fills, stay_records.
-- Leaves: questions, earlier_lines, new_enough.
-- A rule may assign a service only if it, or its diagnosis, is absent from the lookback, paid or not.
-- PCI 2025 section 4.3; PCI 2018 step 3 (12)(c).

CREATE OR REPLACE TABLE questions AS
SELECT
    list(candidates.rowid) AS candidates, episode, category, service_asked, diagnosis_asked, only_if_new, bene_id, lookback_start, day_0,
    -- For outpatient services, the rule and the CCS file say how close "the same service" is.
    CASE WHEN NOT has_detail AND category = 'outpatient' THEN ccs END AS ccs,
    CASE WHEN only_if_new LIKE '%3' THEN ' ' || left(diagnosis_asked, 3) ELSE ' ' || diagnosis_asked || ' ' END AS needle
FROM candidates
JOIN (FROM rules WHERE only_if_new IS NOT NULL AND action = 'assign') USING (rule)
JOIN windows USING (episode)
LEFT JOIN ccs ON ccs.hcpcs = service_asked
GROUP BY ALL;

CREATE OR REPLACE VIEW earlier_lines AS
FROM cohort_lines
SEMI JOIN questions USING (bene_id)
WHERE service_date BETWEEN p().first_day_0 - p().lookback_days AND p().last_day_0;

CREATE OR REPLACE TABLE new_enough AS
WITH history AS (
    SELECT bene_id, claim_type AS source, category, code, diagnoses, service_date AS first_day, service_date AS last_day
    FROM as_services(earlier_lines)
    UNION ALL
    SELECT bene_id, 'drug', 'drug', ndc, NULL, fill_date, fill_date FROM drug_fills
    WHERE bene_id IN (SELECT bene_id FROM questions WHERE category = 'drug')
    UNION ALL
    SELECT bene_id, stay_type, category, code, diagnoses, admission_date, discharge_date FROM stay_records
), seen AS (
    SELECT
        q.rowid AS question,
        bool_or(h.category = q.category AND if(q.ccs IS NULL, h.code = q.service_asked, ccs.ccs = q.ccs)) AS service,
        bool_or(h.source IN ('carrier', 'outpatient', 'inpatient') AND contains(' ' || h.diagnoses || ' ', q.needle))
            AS diagnosis
    FROM history h
    JOIN questions q ON q.bene_id = h.bene_id AND h.last_day >= q.lookback_start AND h.first_day < q.day_0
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
SELECT unnest(candidates) AS candidate
FROM answers
WHERE CASE
    WHEN only_if_new = 'service' THEN new_service
    WHEN only_if_new LIKE 'diagnosis%' THEN new_diagnosis
    WHEN only_if_new LIKE 'service_and%' THEN new_service AND new_diagnosis
    ELSE new_service OR new_diagnosis
END;
