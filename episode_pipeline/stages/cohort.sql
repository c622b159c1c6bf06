-- Reads: claim_lines, windows, emergency_em_list.
-- Leaves: first_day_needed, last_day_needed, lines_of_cohort.
-- The lines of each patient's windows and of the history around them, and the patient's emergency visits, which give
-- a claim its category whatever their day.

CREATE OR REPLACE MACRO first_day_needed(day_0, start_date) AS least(day_0 + p().reach_from, start_date);
CREATE OR REPLACE MACRO last_day_needed(day_0, end_date) AS greatest(day_0 + p().reach_to, end_date);

CREATE OR REPLACE VIEW lines_of_cohort AS
SELECT l.*
FROM claim_lines l
JOIN (
    SELECT bene_id, min(first_day_needed(day_0, start_date)) AS first_day, max(last_day_needed(day_0, end_date)) AS last_day
    FROM windows GROUP BY bene_id
) span USING (bene_id)
WHERE service_date BETWEEN first_day AND last_day OR (claim_type = 'outpatient' AND hcpcs IN (FROM emergency_em_list));
