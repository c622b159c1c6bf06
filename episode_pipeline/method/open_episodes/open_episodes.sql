-- Reads: episodes_by_group, new_assigned_costs, beneficiaries.
-- Leaves: new_open_episodes.
-- The open episodes, with what the claims have assigned to each so far.
CREATE OR REPLACE VIEW new_open_episodes AS
SELECT e.*, coalesce(total, 0) AS cost_so_far, death_date
FROM episodes_by_group e
LEFT JOIN (SELECT episode_id::VARCHAR AS episode_id, exact_sum(amount) AS total FROM new_assigned_costs GROUP BY ALL)
    USING (episode_id)
LEFT JOIN beneficiaries USING (bene_id);
