-- Reads: claim_lines, episodes, facility_specialty_list, trigger_list, stays, triggers.
-- Leaves: procedure_facilities.
-- Where each procedure was done: at the facility that was paid most for its day, and otherwise for a day beside it.
-- A hospital that admits the patient bills the procedure with the stay, and a surgical center bills as a clinician does.
CREATE OR REPLACE TABLE procedure_facilities AS
WITH paid AS (
    SELECT episode_id, if(claim_type = 'outpatient', $line_facility, coalesce(npi, l.tin)) AS facility,
        service_date = day_0 AS is_on_the_day, amount
    FROM claim_lines l JOIN episodes USING (bene_id)
    WHERE service_date BETWEEN p().first_day_0 - 1 AND p().last_day_0 + 1 AND abs(service_date - day_0) <= 1
        AND (claim_type = 'outpatient' OR specialty IN (FROM facility_specialty_list) AND hcpcs IN (FROM trigger_list))
    UNION ALL
    SELECT episode_id, $stay_facility, day_0 >= admission_date, amount
    FROM stays JOIN episodes USING (bene_id)
    WHERE stay_type = 'inpatient' AND day_0 BETWEEN admission_date - 3 AND discharge_date
), totals AS (
    SELECT episode_id, facility, is_on_the_day, sum(amount) AS total FROM paid GROUP BY ALL HAVING total > 0
)
SELECT episode_id, first(facility ORDER BY is_on_the_day DESC, total DESC, facility) AS facility
FROM totals
JOIN episodes e USING (episode_id)
JOIN triggers t ON t.bene_id = e.bene_id AND t.trigger_date = e.day_0
WHERE place_of_service IS DISTINCT FROM '11'  -- An office has no facility, though a hospital may run its tests.
GROUP BY episode_id;
