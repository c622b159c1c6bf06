-- Reads: attributions, episodes, services, observed_costs, expected_costs.
-- Leaves: nothing; it is one query.
-- Every episode, once for each of its groups. Scored ones come first, the furthest above its expected cost on top.
WITH theirs AS (
    SELECT episode_id, tin, coalesce(list(npi ORDER BY npi) FILTER (npi IS NOT NULL), []) AS npis
    FROM (
        SELECT episode_id, tin, npi FROM attributions
        UNION  -- A chronic episode has its group even where attribution failed.
        SELECT episode_id, tin, NULL FROM episodes
    )
    WHERE list_contains(?, tin) GROUP BY ALL
), by_theme AS (
    SELECT episode_id, theme, round(sum(amount), 2) AS amount FROM services WHERE theme IS NOT NULL GROUP BY ALL
), main AS (
    SELECT episode_id, first(theme ORDER BY amount DESC, theme) AS theme FROM by_theme GROUP BY ALL
), excluded AS (
    $reasons
)
SELECT episode_id, theirs.tin, npis, bene_id, start_date, end_date, theme, reasons, outlier, expected_cost AS expected,
    coalesce(x.observed_cost, o.observed_cost) AS observed,
    x.observed_cost < o.observed_cost - 0.005 AS capped,
    x.observed_cost > predicted_cost AS above
FROM theirs
JOIN episodes USING (episode_id)
JOIN observed_costs o USING (episode_id)
LEFT JOIN expected_costs x USING (episode_id)
LEFT JOIN main USING (episode_id)
LEFT JOIN excluded USING (episode_id)
ORDER BY x.observed_cost - expected_cost DESC NULLS LAST, outlier DESC NULLS LAST, reasons IS NOT NULL, episode_id;
