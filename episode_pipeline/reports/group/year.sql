-- Reads: expected_costs, episodes, assigned_costs, observed_costs, service_names.
-- Leaves: all_scored, services.
-- What the pages of all groups and clinicians share, worked out once.

CREATE OR REPLACE TABLE all_scored AS
SELECT episode_id, bene_id, assigned_days, stratum, observed_cost, expected_cost
FROM expected_costs JOIN episodes USING (episode_id) WHERE NOT outlier;

-- Scaling to 365 days and winsorizing shrink all of an episode's services alike.
CREATE OR REPLACE TABLE services AS
SELECT episode_id, theme, a.category, service, sum(amount) AS amount, sum(amount) / any_value(assigned_cost) AS share
FROM assigned_costs a
JOIN observed_costs USING (episode_id)
JOIN service_names n ON n.category = a.category AND n.reason = a.reason
    AND n.code IS NOT DISTINCT FROM a.code AND n.rule_id IS NOT DISTINCT FROM a.rule_id
WHERE assigned_cost > 0
GROUP BY episode_id, theme, a.category, service;
