-- Reads: assigned_costs, episodes, triggers.
-- Leaves: main_lines.
-- The costliest line of each trigger claim stands for the procedure. The claim's other lines were billed with it.
CREATE OR REPLACE TABLE main_lines AS
SELECT episode_id, record_id, a.line_number, coalesce(t.place_of_service, '') AS place, record_id = t.claim_id AS is_fee
FROM assigned_costs a
JOIN episodes e USING (episode_id)
JOIN triggers t ON t.bene_id = e.bene_id AND t.trigger_date = e.day_0
WHERE reason = 'trigger'
QUALIFY row_number() OVER (PARTITION BY episode_id, record_id ORDER BY amount DESC, a.line_number) = 1;
