-- Reads: triggers.
-- Leaves: new_episodes.
-- The window lies around the trigger date. PCI 2025 section 4.1; PCI 2018 step 1.1 (3).

CREATE OR REPLACE VIEW new_episodes AS
SELECT
    bene_id,
    NULL AS tin,
    NULL::VARCHAR AS sub_group,
    trigger_date AS day_0,
    trigger_date - p().days_before AS start_date,
    trigger_date + p().days_after AS end_date,
    days_in(start_date, end_date) AS assigned_days,
    episode_id_of(bene_id, NULL, start_date, end_date) AS episode_id
FROM triggers;
