-- Reads: $expected_costs, episodes, service_shares.
-- Leaves: steady_sum, population, strata, parts, all_means, service_means.
-- What a saved model says of its population's services, for groups that have no peers in their own claims.
-- A service's `part` is its cost as a multiple of the episode's expected cost. The sums are exact, so that every run
-- saves the same model.
CREATE OR REPLACE MACRO steady_sum(x) AS sum(least(x, 1e6)::DECIMAL(18, 9))::DOUBLE;

CREATE OR REPLACE TABLE population AS
SELECT episode_id, bene_id, stratum, expected_cost, observed_cost / expected_cost AS ratio, assigned_days / 365 AS weight,
    1000 / expected_cost AS lightness
FROM $expected_costs JOIN episodes USING (episode_id) WHERE NOT outlier;

CREATE OR REPLACE TABLE strata AS
SELECT stratum, count(*) AS episodes, steady_sum(weight) AS total, steady_sum(weight * ratio) / total AS mean_ratio,
    steady_sum(weight * lightness) / total AS mean_lightness,
    steady_sum(weight * lightness ^ 2) / total - mean_lightness ^ 2 AS lightness_variance
FROM population GROUP BY stratum HAVING count(DISTINCT bene_id) >= p().fewest_patients;

CREATE OR REPLACE TABLE parts AS SELECT *, ratio * share AS part FROM service_shares JOIN population USING (episode_id);

CREATE OR REPLACE TABLE all_means AS
SELECT
    stratum, theme, category, service, family, count(DISTINCT bene_id) >= p().fewest_patients AS is_common,
    round(steady_sum(weight * part * expected_cost / 1000) * 1000 / min(total), 2) AS mean_cost,
    [steady_sum(weight * part) / min(total), steady_sum(weight * part ^ 2) / min(total), steady_sum(weight * part ^ 3) / min(total)]
        AS moments,
    if(
        min(lightness_variance) > 1e-7,
        steady_sum(weight * part * (lightness - mean_lightness)) / min(total) / min(lightness_variance), 0
    ) AS slope
FROM parts JOIN strata USING (stratum)
GROUP BY stratum, theme, category, service, family;

-- A family less its listed services leaves the rare ones, as does the whole less its listed families.
-- Where those are a small cell, the cheapest listed one joins them.
CREATE OR REPLACE VIEW service_means AS
WITH small_rest AS (
    SELECT p.stratum, p.family
    FROM parts p
    JOIN all_means m ON m.stratum = p.stratum AND m.service = p.service AND NOT is_common
        AND m.theme IS NOT DISTINCT FROM p.theme AND m.category IS NOT DISTINCT FROM p.category
    GROUP BY ALL HAVING count(DISTINCT bene_id) < p().fewest_patients
), marked AS (
    SELECT m.*,
        r.stratum IS NOT NULL AND row_number() OVER (PARTITION BY m.stratum, m.family ORDER BY mean_cost, theme, service) = 1
            AS is_hidden
    FROM all_means m LEFT JOIN small_rest r ON r.stratum = m.stratum AND r.family IS NOT DISTINCT FROM m.family
    WHERE is_common
)
SELECT m.* EXCLUDE (is_common, is_hidden)
FROM marked m
ANTI JOIN (FROM marked WHERE is_hidden AND theme IS NULL) whole ON whole.stratum = m.stratum AND whole.service = m.family
WHERE NOT is_hidden;
