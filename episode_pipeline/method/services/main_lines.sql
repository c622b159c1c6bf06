-- Reads: assigned_costs, episodes, triggers.
-- Leaves: main_lines.
-- The costliest line of each trigger claim stands for the procedure. The claim's other lines were billed with it.
-- The triggering line is the costliest of the clinicians', so a costlier one is the facility's.
CREATE OR REPLACE TABLE main_lines AS
SELECT
    episode_id, record_id, a.line_number, coalesce(t.place_of_service, '') AS place,
    CASE
        WHEN record_id = t.claim_id THEN 'clinician'
        WHEN amount > max(amount) FILTER (record_id = t.claim_id AND a.line_number = t.line_number) OVER (PARTITION BY episode_id)
            THEN 'facility'
        ELSE 'other'
    END AS biller
FROM assigned_costs a
JOIN episodes e USING (episode_id)
JOIN triggers t ON t.bene_id = e.bene_id AND t.trigger_date = e.day_0
WHERE reason = 'trigger'
QUALIFY row_number() OVER (PARTITION BY episode_id, record_id ORDER BY amount DESC, a.line_number) = 1;
