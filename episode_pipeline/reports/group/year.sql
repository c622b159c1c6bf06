-- Reads: expected_costs, episodes, service_shares.
-- Leaves: all_scored, services.
-- What the pages of all groups and clinicians share, worked out once.
CREATE OR REPLACE TABLE all_scored AS
SELECT episode_id, bene_id, assigned_days, stratum, observed_cost, expected_cost
FROM expected_costs JOIN episodes USING (episode_id) WHERE NOT outlier;

CREATE OR REPLACE TABLE services AS FROM service_shares;
