-- Reads: assigned_costs, missing_drug_dollars, attributions, judged_episodes.
-- Leaves: distorted_scores.
-- A gap that is slight among all the dollars can fall on one group or clinician.

CREATE OR REPLACE TABLE distorted_scores AS
WITH assigned AS (
    SELECT episode_id, exact_sum(amount) AS assigned, exact_sum(if(at_local_price, amount, 0)) AS at_local_prices
    FROM assigned_costs GROUP BY ALL
), missing AS (
    SELECT episode_id, exact_sum(dollars) AS missing FROM missing_drug_dollars GROUP BY ALL
), scores AS (
    SELECT tin, npi, exact_sum(coalesce(assigned, 0)) AS assigned, exact_sum(missing) AS missing,
        exact_sum(at_local_prices) AS at_local_prices, count(*) AS episodes
    FROM attributions SEMI JOIN judged_episodes USING (episode_id)
    LEFT JOIN assigned USING (episode_id) LEFT JOIN missing USING (episode_id)
    GROUP BY ALL
)
SELECT tin, npi, CASE
    WHEN missing > p().most_dollars_missing * (missing + assigned) THEN p().why_unpriced
    -- In a few episodes one stay can be half of the dollars, and chance then matters far more than its price level.
    WHEN p().others_are_national AND episodes >= p().fewest_ranked
        AND at_local_prices > p().most_at_local_prices * assigned THEN p().why_local
END AS reason
FROM scores WHERE reason IS NOT NULL;
