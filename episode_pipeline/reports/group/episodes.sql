-- Reads: attributed, episodes, assigned_costs, exclusions, observed_costs, expected_costs.
-- Leaves: nothing; it is one query.
-- Every episode of theirs, scored ones first, the furthest above its expected cost on top.
WITH theirs AS (
    FROM attributed
    UNION  -- a chronic episode has its group even where attribution failed
    SELECT episode_id FROM episodes WHERE tin = p().tin AND p().npi = ''
), by_theme AS (
    SELECT episode_id, theme, round(sum(amount), 2) AS amount
    FROM assigned_costs SEMI JOIN theirs USING (episode_id)
    GROUP BY ALL
), main AS (
    SELECT episode_id, first(theme ORDER BY amount DESC, theme) AS theme FROM by_theme GROUP BY ALL
), excluded AS (
    SELECT episode_id, list(reason ORDER BY reason) AS reasons
    FROM exclusions SEMI JOIN theirs USING (episode_id)
    GROUP BY ALL
)
SELECT episode_id, start_date, end_date, theme, reasons, outlier, expected_cost AS expected,
    coalesce(x.observed_cost, o.observed_cost) AS observed,
    x.observed_cost < o.observed_cost - 0.005 AS capped,
    x.observed_cost > predicted_cost AS above
FROM theirs
JOIN episodes USING (episode_id)
JOIN observed_costs o USING (episode_id)
LEFT JOIN expected_costs x USING (episode_id)
LEFT JOIN main USING (episode_id)
LEFT JOIN excluded USING (episode_id)
ORDER BY x.observed_cost - expected_cost DESC NULLS LAST, outlier DESC NULLS LAST, episode_id;
