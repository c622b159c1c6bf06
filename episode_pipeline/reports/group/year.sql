-- Reads: expected_costs, episodes, assigned_costs, observed_costs, service_labels.
-- Leaves: all_scored, services.
-- What the pages of all groups and clinicians share, worked out once.

CREATE OR REPLACE TABLE all_scored AS
SELECT episode_id, bene_id, assigned_days, stratum, observed_cost, expected_cost
FROM expected_costs JOIN episodes USING (episode_id) WHERE NOT outlier;

-- Drugs are added up by ingredient. Scaling to 365 days and winsorizing shrink all of an episode's services alike.
CREATE OR REPLACE TABLE services AS
SELECT
    episode_id, theme, category, if(category = 'drug' AND label <> '', label, code) AS item,
    sum(amount) AS amount, sum(amount) / any_value(assigned_cost) AS share
FROM assigned_costs a JOIN observed_costs USING (episode_id)
LEFT JOIN service_labels l
    ON l.labelled = a.code AND l.reason = a.reason AND l.rule_id IS NOT DISTINCT FROM a.rule_id
WHERE assigned_cost > 0
GROUP BY episode_id, theme, category, item;
