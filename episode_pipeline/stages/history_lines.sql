-- Reads: criteria, cohort_lines, windows, $triggers.
-- Leaves: lines_in_reach.
-- Each episode's claim lines on the days that any criterion looks at.

SET VARIABLE p = struct_update(p(), earliest := (SELECT min(first_day) FROM criteria));
SET VARIABLE p = struct_update(p(), latest := (SELECT max(last_day) FROM criteria));

CREATE OR REPLACE VIEW lines_in_reach AS
SELECT episode, claim_type AS source, (service_date - day_0)::INTEGER AS day, diagnoses, hcpcs,
    $optional
FROM cohort_lines JOIN windows USING (bene_id)
WHERE service_date BETWEEN day_0 + p().earliest AND day_0 + p().latest
    AND service_date BETWEEN p().first_day_0 + p().earliest AND p().last_day_0 + p().latest
UNION ALL
-- The line that triggered a procedural episode is also a source of its own.
SELECT episode, 'trigger', 0, diagnoses, hcpcs, $optional
FROM cohort_lines
JOIN (SELECT claim_id, line_number, trigger_date AS day_0 FROM $triggers) USING (claim_id, line_number)
JOIN windows USING (bene_id, day_0);
