-- Reads: episodes, trigger_code_lines.
-- Leaves: clinician_tests, new_attributions.
-- Whoever bills a trigger code on the trigger day is a main clinician or an assistant, by their modifiers.
-- PCI 2025 section 4.2; PCI 2018 step 2.

CREATE OR REPLACE TABLE clinician_tests AS
SELECT
    e.episode_id, l.tin, l.npi,
    CASE
        WHEN bool_or(NOT assistant_modifier AND NOT exclusion_modifier) THEN 'main'
        WHEN bool_or(assistant_modifier AND NOT exclusion_modifier) THEN 'assistant'
    END AS role,
    bool_or(eligible_specialty) AS has_eligible_specialty,
    bool_or(eligible) OR NOT p().clinician_needs_eligible_line AS has_eligible_line,
    role IS NOT NULL AND has_eligible_specialty AND has_eligible_line AS attributed
FROM episodes e
JOIN trigger_code_lines l ON l.bene_id = e.bene_id AND l.service_date = e.day_0
WHERE l.tin IS NOT NULL AND l.npi IS NOT NULL
GROUP BY e.episode_id, l.tin, l.npi;

CREATE OR REPLACE VIEW new_attributions AS
SELECT episode_id, tin, npi, role FROM clinician_tests WHERE attributed
UNION ALL
SELECT DISTINCT episode_id, tin, NULL, NULL FROM clinician_tests WHERE attributed;
