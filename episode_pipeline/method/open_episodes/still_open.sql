-- Reads: later_episodes, last_claim, later_attributions, later_triggers.
-- Leaves: episodes, attributions, triggers.
-- Of the episodes of this year and the next ones, those that end after the preview's period.
-- A chronic window's last episode overlaps the one before it, and comes into being only if care stops.
CREATE OR REPLACE TABLE episodes AS
FROM later_episodes WHERE end_date > p().preview_end
QUALIFY tin IS NULL OR coalesce(start_date > lag(end_date) OVER (PARTITION BY bene_id, tin ORDER BY end_date), true)
    AND start_date <= (SELECT day FROM last_claim);

CREATE OR REPLACE TABLE attributions AS FROM later_attributions SEMI JOIN episodes USING (episode_id);

CREATE OR REPLACE TABLE triggers AS FROM later_triggers;
