-- Reads: episodes, triggers, weighted.
-- Leaves: nothing; it is one query.
-- The subject's episodes and their peers', by where the procedure was done and by sub-group.
WITH described AS (
    SELECT episode_id, 'place' AS split, $trigger_place AS name
    FROM episodes e JOIN triggers t ON t.bene_id = e.bene_id AND t.trigger_date = e.day_0
    UNION ALL
    SELECT episode_id, 'sub_group', sub_group FROM episodes
)
SELECT
    split, name,
    count(*) FILTER (w.own) AS episodes,
    coalesce(fsum(weight) FILTER (w.own), 0) AS own_share,
    fsum(weight) FILTER (NOT w.own) AS peer_share,
    fsum(weight * ratio) FILTER (w.own) / fsum(weight) FILTER (w.own) * $$1 AS own_score,
    fsum(weight * ratio) FILTER (NOT w.own) / fsum(weight) FILTER (NOT w.own) * $$1 AS peer_score
FROM described JOIN weighted w USING (episode_id)
WHERE name IS NOT NULL
GROUP BY ALL ORDER BY split, own_share DESC, name;
