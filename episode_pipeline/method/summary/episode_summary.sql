-- Reads: episodes, assigned_costs, telling_exclusions, episodes_by_group, observed_costs, expected_costs,
--     procedure_facilities.
-- Leaves: new_episode_summary.
-- One wide row for each episode and group, for SQL and BI tools.
CREATE OR REPLACE VIEW new_episode_summary AS
WITH themes AS (
    SELECT episode_id, $themes
    FROM episodes
    LEFT JOIN (SELECT episode_id, theme, exact_sum(amount) AS amount FROM assigned_costs GROUP BY ALL) USING (episode_id)
    GROUP BY episode_id
), excluded AS (
    SELECT episode_id, list(reason ORDER BY reason) AS reasons, bool_and(is_ours(reason)) AS is_set_aside
    FROM telling_exclusions GROUP BY episode_id
)
SELECT
    p().measure AS measure, p().year AS year, p().preview AS preview, e.*, facility,
    CASE
        WHEN is_set_aside THEN 'set_aside' WHEN NOT is_set_aside THEN 'excluded'
        WHEN outlier THEN 'outlier' WHEN NOT outlier THEN 'scored' ELSE 'withheld'
    END AS status,
    coalesce(reasons, []) AS reasons,
    coalesce(x.observed_cost, o.observed_cost) AS observed_cost, expected_cost, assigned_cost,
    themes.* EXCLUDE (episode_id)
FROM episodes_by_group e
JOIN observed_costs o USING (episode_id)
JOIN themes USING (episode_id)
LEFT JOIN expected_costs x USING (episode_id)
LEFT JOIN excluded USING (episode_id)
LEFT JOIN procedure_facilities USING (episode_id);
