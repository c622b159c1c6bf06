-- Reads: expected_costs.
-- Leaves: nothing; it is one query.
-- Mean expected and observed cost, in bins of equal size by expected cost.
SELECT avg(expected_cost), avg(observed_cost)
FROM (
    SELECT *, ntile(?) OVER (ORDER BY expected_cost, episode_id) AS bin FROM expected_costs WHERE NOT outlier
)
GROUP BY bin ORDER BY bin
