-- Reads: episodes, exclusions, expected_costs, attributions, scores, standing.
-- Leaves: counted_episodes, hidden_episodes, typical_shown.
-- Shareable pages together must not give away the groups that have none. From a page's score, peers and typical score
-- follows the group's share of all episodes, and from all those shares, the rest. So where the rest is small, it is
-- left out of the peers and of the typical score, and the pages add up to the groups that are shown.

CREATE OR REPLACE VIEW counted_episodes AS
FROM episodes ANTI JOIN exclusions USING (episode_id) ANTI JOIN (FROM expected_costs WHERE outlier) USING (episode_id);

CREATE OR REPLACE TABLE hidden_episodes AS
WITH shown AS (
    SELECT a.tin FROM attributions a JOIN counted_episodes USING (episode_id)
    WHERE npi IS NULL AND a.tin IN (SELECT tin FROM scores WHERE level = 'tin' AND score IS NOT NULL)
    GROUP BY a.tin HAVING count(*) >= p().fewest_shown AND count(DISTINCT bene_id) >= p().fewest_patients
), rest AS (
    SELECT episode_id, bene_id FROM counted_episodes
    ANTI JOIN (FROM attributions SEMI JOIN shown USING (tin)) USING (episode_id)
    WHERE p().shareable
)
SELECT episode_id FROM rest
QUALIFY count(*) OVER () < p().fewest_shown OR count(DISTINCT bene_id) OVER () < p().fewest_patients;

-- A group that is shown alone would be its own typical score, so it gets the true one, rounded. A saved model's
-- typical score is that of other claims, and gives nothing away.
CREATE OR REPLACE VIEW typical_shown AS
SELECT
    level,
    if(
        count(DISTINCT a.tin) > 1,
        fsum(assigned_days * observed_cost / expected_cost) / sum(assigned_days) * min(national_average),
        round(min(typical_score), -2)
    ) AS typical_score
FROM (SELECT *, if(npi IS NULL, 'tin', 'tin_npi') AS level FROM attributions ANTI JOIN hidden_episodes USING (episode_id)) a
JOIN counted_episodes USING (episode_id)
JOIN expected_costs USING (episode_id)
JOIN (SELECT level, min(national_average) AS national_average, min(typical_score) AS typical_score FROM standing GROUP BY level)
    USING (level)
WHERE NOT p().saved_model AND EXISTS (FROM hidden_episodes)
GROUP BY level;
