-- Reads: windows, triggers, exclusions, nearby_lines, stays, trigger_candidates.
-- Leaves: unpaid_facilities.
-- How many procedures in a hospital (places 19, 21 and 22) or a surgical center (24) have no payment to the facility.
-- A hospital that admits the patient within 3 days bills the procedure as part of the stay.

CREATE OR REPLACE VIEW unpaid_facilities AS
WITH in_facilities AS (
    SELECT e.episode, e.bene_id, e.day_0
    FROM windows e
    JOIN triggers t ON t.bene_id = e.bene_id AND t.trigger_date = e.day_0
    ANTI JOIN exclusions USING (episode_id)
    WHERE t.place_of_service IN ('19', '21', '22', '24')
), paid AS (
    SELECT e.* FROM in_facilities e JOIN nearby_lines l USING (episode)
    WHERE l.claim_type = 'outpatient' AND l.amount > 0 AND l.day BETWEEN -1 AND 1
    UNION
    SELECT e.* FROM in_facilities e JOIN stays s USING (bene_id)
    WHERE s.stay_type = 'inpatient' AND s.amount > 0 AND e.day_0 BETWEEN s.admission_date - 3 AND s.discharge_date
    UNION
    SELECT e.* FROM in_facilities e JOIN trigger_candidates l ON l.bene_id = e.bene_id AND l.service_date = e.day_0
    WHERE l.facility AND l.paid
)
SELECT count(*) AS episodes, episodes - (SELECT count(*) FROM paid) AS found FROM in_facilities;
