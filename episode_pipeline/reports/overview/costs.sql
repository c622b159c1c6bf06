-- Reads: observed_costs, expected_costs, assigned_costs.
-- Leaves: nothing; it is one query.
-- Dollars a scored episode, by category and by theme, in one scan. A chronic episode's are scaled to 365 days.
WITH scored AS (
    SELECT episode_id, coalesce(o.observed_cost / nullif(o.assigned_cost, 0), 1) AS scale
    FROM observed_costs o JOIN expected_costs USING (episode_id) WHERE NOT outlier
)
SELECT
    if(grouping(category) = 0, 'category', 'theme') AS split,
    coalesce(category, theme, '') AS name,
    round(sum(amount * scale) / (SELECT count(*) FROM scored), 4) AS dollars,
    $episodes AS episodes
FROM assigned_costs JOIN scored USING (episode_id)
GROUP BY GROUPING SETS ((category), (theme))
ORDER BY dollars DESC, name
