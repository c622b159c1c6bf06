-- Reads: gathered, post_acute_totals, caps.
-- Leaves: new_assigned_costs.
-- An episode's IRF total, and its LTCH total, is capped, and its stays are scaled in proportion. RA section 4.5.

CREATE OR REPLACE VIEW new_assigned_costs AS
SELECT g.* REPLACE (CASE WHEN cap IS NULL THEN uncapped_amount ELSE round(uncapped_amount * cap / total, 6) END AS amount)
FROM gathered g
LEFT JOIN (FROM post_acute_totals JOIN caps USING (setting) WHERE total > cap) capped
    USING (episode_id, setting);
