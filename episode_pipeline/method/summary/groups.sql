-- Reads: episodes, attributions.
-- Leaves: episodes_by_group.
-- Each episode once for each of its groups, with that group's clinicians.
-- A chronic episode has its group even where attribution failed.
CREATE OR REPLACE VIEW episodes_by_group AS
SELECT e.* REPLACE (coalesce(a.tin, e.tin) AS tin), coalesce(npis, []) AS npis
FROM episodes e
LEFT JOIN (SELECT episode_id, tin, list(npi ORDER BY npi) FILTER (npi IS NOT NULL) AS npis FROM attributions GROUP BY ALL) a
    USING (episode_id);
