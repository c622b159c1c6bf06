-- Reads: scored, hidden_episodes, services.
-- Leaves: others, bands, weighted.
-- The score's ratio, split by theme, category and service, for the subject and for peers of like risk.

CREATE OR REPLACE TABLE others AS
FROM scored ANTI JOIN hidden_episodes USING (episode_id) WHERE NOT own AND p().has_peers
QUALIFY count(DISTINCT bene_id) OVER (PARTITION BY stratum) >= p().fewest_peers;

-- Bands of about equal size. Equal expected costs share one.
CREATE OR REPLACE TABLE bands AS
WITH costs AS (
    SELECT stratum, expected_cost, count(*) AS n,
        sum(n) OVER (PARTITION BY stratum ORDER BY expected_cost) - n / 2 AS middle,
        sum(n) OVER (PARTITION BY stratum) AS total
    FROM others GROUP BY stratum, expected_cost
), starts AS (
    SELECT stratum, min(expected_cost) AS start
    FROM costs
    GROUP BY stratum,
        floor(middle / total * greatest(1, least(p().most_bands, total // p().band_size)))
)
SELECT stratum, row_number() OVER (ORDER BY stratum, start) AS band,
    CASE WHEN start = min(start) OVER (PARTITION BY stratum) THEN 0 ELSE start END AS lowest
FROM starts;

-- An own episode weighs what it does in the score. The peers of a band together weigh what its own episodes do.
CREATE OR REPLACE TABLE weighted AS
WITH banded AS (
    SELECT e.*, band
    FROM (FROM scored WHERE own UNION ALL FROM others) e
    ASOF LEFT JOIN bands b ON b.stratum = e.stratum AND e.expected_cost >= b.lowest
)
SELECT episode_id, bene_id, own, stratum, expected_cost, observed_cost / expected_cost AS ratio,
    band IS NULL AND EXISTS (FROM bands JOIN banded USING (band) WHERE own) AS unmatched,
    sum(assigned_days) FILTER (own) OVER (PARTITION BY band) / sum(assigned_days) FILTER (own) OVER ()
        * assigned_days / sum(assigned_days) OVER (PARTITION BY band, own) AS weight
FROM banded
QUALIFY weight IS NOT NULL;

-- An episode's `part` in a service is its cost there as a multiple of its expected cost.
WITH parts AS MATERIALIZED (
    SELECT theme, category, service, family, bene_id, own, weight, ratio * share AS part
    FROM services JOIN weighted USING (episode_id) WHERE NOT unmatched
), own_patients AS (
    SELECT theme, category, service, count(*) AS patients, max((total, weight)) AS costliest
    FROM (
        SELECT theme, category, service, bene_id, fsum(weight * part) AS total, fsum(weight) AS weight
        FROM parts WHERE own GROUP BY ALL
    )
    GROUP BY ALL
), cells AS (
    SELECT theme, category, service, family,
        coalesce(fsum(weight * part) FILTER (own), 0) AS own,
        coalesce(fsum(weight * part) FILTER (NOT own), 0) AS peers,
        [fsum(if(own, weight * part ^ 2, 0)), fsum(if(own, weight * part ^ 3, 0))] AS own_powers,
        [fsum(if(own, 0, weight * part ^ 2)), fsum(if(own, 0, weight * part ^ 3))] AS peer_powers,
        coalesce(fsum(weight) FILTER (own), 0) AS own_rate,
        coalesce(fsum(weight) FILTER (NOT own), 0) AS peer_rate,
        count(*) FILTER (own) AS own_episodes,
        count(*) FILTER (NOT own) AS peer_episodes,
        $own_patients AS own_patients,
        $peer_patients AS peer_patients
    FROM parts GROUP BY theme, category, service, family
)
SELECT c.*, patients, costliest
FROM cells c
LEFT JOIN own_patients o ON o.service = c.service
    AND o.theme IS NOT DISTINCT FROM c.theme AND o.category IS NOT DISTINCT FROM c.category
UNION ALL BY NAME
-- With no peers in their stratum, episodes stand against their expected cost, unsplit.
SELECT fsum(weight * ratio) AS own, fsum(weight) AS peers, list(DISTINCT bene_id) AS own_patients
FROM weighted WHERE unmatched HAVING count(*) > 0
ORDER BY theme, category, service;
