-- Reads: episodes, assigned_costs.
-- Leaves: new_observed_costs.
-- The sum of assigned amounts. A chronic episode's is scaled to 365 days of its whole window (RA section 4.5).

CREATE OR REPLACE VIEW new_observed_costs AS
SELECT
    episode_id,
    coalesce(total, 0) AS assigned_cost,
    scaled(assigned_cost, start_date, end_date) AS observed_cost
FROM episodes
LEFT JOIN (SELECT episode_id, exact_sum(amount) AS total FROM assigned_costs GROUP BY ALL) USING (episode_id);
