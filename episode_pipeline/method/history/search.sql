-- Reads: criterion_codes, criteria, stays, windows, $line_codes.
-- Leaves: history_keys, history_stays, evidence, findings.
-- Which criteria each episode's history meets. Records count paid or not, and a stay counts if it overlaps the days.

-- Several criteria can lead to one finding. The first of them stands for it, as numbers are quicker to group than text.
CREATE OR REPLACE TABLE history_keys AS
SELECT field, code, criterion, first_criterion, first_day, last_day, unnest(sources) AS source
FROM criterion_codes
JOIN (SELECT *, min(criterion) OVER (PARTITION BY finding) AS first_criterion FROM criteria) USING (criterion);

CREATE OR REPLACE VIEW history_stays AS
SELECT
    episode, stay_id, admission_date - day_0 AS admitted, discharge_date - day_0 AS discharged, drg,
    string_split(diagnoses, ' ') AS diagnoses, string_split(procedures, ' ') AS procedures
FROM stays JOIN windows USING (bene_id)
WHERE stay_type = 'inpatient' AND discharged >= p().earliest AND admitted <= p().latest;

CREATE OR REPLACE VIEW evidence AS
WITH stay_codes AS (
    SELECT *, 'diagnoses' AS field, unnest(diagnoses) AS code FROM history_stays
    UNION ALL
    SELECT *, 'procedures', unnest(procedures) FROM history_stays
    UNION ALL
    SELECT *, 'drg', drg FROM history_stays
)
SELECT episode, criterion, first_criterion, source, day, record, code
FROM $line_codes JOIN history_keys k USING (field, code, source) JOIN criteria c USING (criterion)
WHERE day BETWEEN k.first_day AND k.last_day
    AND (also_hcpcs IS NULL OR list_contains(also_hcpcs, hcpcs))
    AND (also_modifiers IS NULL OR list_has_any(also_modifiers, string_split(modifiers, ' ')))
    AND (also_place_of_service IS NULL OR list_contains(also_place_of_service, place_of_service))
    AND also_drg IS NULL AND also_procedures IS NULL
UNION ALL
SELECT episode, criterion, first_criterion, source, admitted, stay_id, code
FROM stay_codes JOIN history_keys k USING (field, code) JOIN criteria c USING (criterion)
WHERE source = 'inpatient' AND discharged >= k.first_day AND admitted <= k.last_day
    AND also_hcpcs IS NULL AND also_modifiers IS NULL AND also_place_of_service IS NULL
    AND (also_drg IS NULL OR list_contains(also_drg, drg))
    AND (also_procedures IS NULL OR list_has_any(also_procedures, procedures));

CREATE OR REPLACE TABLE findings AS
SELECT episode, finding
FROM (SELECT DISTINCT episode, first_criterion AS criterion FROM evidence) JOIN criteria USING (criterion);
