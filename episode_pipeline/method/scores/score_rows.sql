-- Reads: exclusions, attributions, only_set_aside, expected_costs, gaps, distorted_scores.
-- Leaves: nothing; it is one query.
-- Each group and clinician has a row, with its count, even where its score is withheld.

WITH counted AS (
    SELECT
        level_of(npi) AS level, tin, npi,
        count(*) FILTER (is_included AND outlier IS NOT true) AS episodes,
        count(aside.episode_id) AS set_aside,
        set_aside > p().most_set_aside * (set_aside + count(*) FILTER (is_included)) AS is_mostly_set_aside
    FROM (SELECT *, episode_id NOT IN (SELECT episode_id FROM exclusions) AS is_included FROM attributions)
    LEFT JOIN only_set_aside(exclusions) aside USING (episode_id)
    LEFT JOIN expected_costs USING (episode_id)
    GROUP BY level, tin, npi
    HAVING episodes + set_aside > 0
)
SELECT
    level, tin, npi, c.episodes, set_aside,
    coalesce(
        (SELECT string_agg(reason, ' ' ORDER BY share DESC, gap) FROM gaps WHERE withholds = 'scores'),
        CASE WHEN is_mostly_set_aside OR c.episodes = 0 THEN p().why_set_aside END,
        (SELECT reason FROM distorted_scores d WHERE d.tin = c.tin AND d.npi IS NOT DISTINCT FROM c.npi)
    ) AS withheld
FROM counted c
ORDER BY level, tin, npi
