-- Reads: attributions, expected_costs, episodes, standing.
-- Leaves: attributed, scored.
CREATE OR REPLACE VIEW attributed AS
SELECT episode_id FROM attributions WHERE tin = p().tin AND coalesce(npi, '') = p().npi;

CREATE OR REPLACE VIEW scored AS
SELECT episode_id, bene_id, assigned_days, stratum, observed_cost, expected_cost, episode_id IN (FROM attributed) AS own
FROM expected_costs JOIN episodes USING (episode_id)
WHERE NOT outlier;

SELECT *, (SELECT count(DISTINCT bene_id) FROM scored WHERE own) AS patients
FROM standing
WHERE tin = p().tin AND coalesce(npi, '') = p().npi;
