-- The mean of observed ÷ expected, weighted by assigned days, times the national average.
-- Procedural episodes all have the same days, so theirs is a plain mean.
-- PCI 2025 section 4.6; PCI 2018 step 7; RA section 4.8.

CREATE OR REPLACE VIEW scored_episodes AS
SELECT
    level_of(a.npi) AS level, a.tin, a.npi, episode_id, assigned_days,
    observed_cost / expected_cost AS ratio
FROM expected_costs JOIN attributions a USING (episode_id) JOIN episodes USING (episode_id)
WHERE NOT outlier;

CREATE OR REPLACE VIEW new_scores AS
SELECT *, ratio * national_average AS score, episodes >= getvariable('case_minimum') AS meets_case_minimum
FROM (
    -- In a fixed order, so that the last digit is the same in every run.
    SELECT level, tin, npi, count(*) AS episodes, sum(ratio * assigned_days ORDER BY episode_id) / sum(assigned_days) AS ratio
    FROM scored_episodes
    GROUP BY level, tin, npi
)
LEFT JOIN averages USING (level);
