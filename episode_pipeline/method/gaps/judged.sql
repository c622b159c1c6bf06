-- Reads: episodes, exclusions, assigned_costs.
-- Leaves: judged_episodes, judged_dollars, countable_episodes.
-- The episodes by which the claims are judged. Missing dollars may be why one is excluded for its low cost, so that
-- reason does not count. Where every episode is excluded, all are judged, so that the user still hears of the gaps.

CREATE OR REPLACE TABLE judged_episodes AS
WITH included AS (FROM episodes ANTI JOIN (FROM exclusions WHERE reason <> 'low_cost') USING (episode_id))
FROM included UNION ALL FROM episodes WHERE NOT EXISTS (FROM included);

CREATE OR REPLACE VIEW judged_dollars AS
SELECT
    coalesce(exact_sum(amount), 0) AS assigned,
    coalesce(exact_sum(if(category = 'drug', amount, 0)), 0) AS drugs,
    coalesce(exact_sum(if(at_local_price, amount, 0)), 0) AS at_local_prices,
    coalesce(exact_sum(
        if(amount > if(line_number IS NULL AND category <> 'drug', p().dearest_stay, p().dearest_line), amount, 0)
    ), 0) AS absurd
FROM assigned_costs SEMI JOIN judged_episodes USING (episode_id);

-- The episodes that CMS would count, and those of them that we set aside.
CREATE OR REPLACE VIEW countable_episodes AS
SELECT
    episode_id, start_date,
    episode_id IN (SELECT episode_id FROM exclusions) AS set_aside,
    episode_id IN (SELECT episode_id FROM exclusions WHERE reason = 'claims_incomplete') AS incomplete
FROM episodes ANTI JOIN (FROM exclusions WHERE NOT is_ours(reason)) USING (episode_id);
