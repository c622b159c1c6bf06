-- The lines that cost assignment can need: those of each patient's windows and lookbacks, and their emergency visits,
-- which give a claim its category whatever their day.

CREATE OR REPLACE VIEW lines_of_windows AS
SELECT l.* EXCLUDE (modifiers, place_of_service)
FROM claim_lines l
JOIN (
    SELECT bene_id, min(if(getvariable('asks_history'), least(lookback_start, start_date), start_date)) AS first_day,
        max(end_date) AS last_day
    FROM windows GROUP BY bene_id
) span USING (bene_id)
WHERE service_date BETWEEN first_day AND last_day OR (claim_type = 'outpatient' AND hcpcs IN (FROM emergency_em_list));
