-- Reads: attributions, counted_episodes, standing, typical_shown.
-- Leaves: nothing; it is one query.
-- The scores of some groups and of their clinicians, each with its patients.

WITH treated AS (
    SELECT a.tin, coalesce(npi, '') AS who, list(DISTINCT bene_id) AS patient_ids
    FROM attributions a JOIN counted_episodes USING (episode_id)
    WHERE list_contains($$1, a.tin) GROUP BY ALL
)
SELECT s.* REPLACE (coalesce(shown.typical_score, s.typical_score) AS typical_score),
    coalesce(patient_ids, []) AS patient_ids, coalesce(len(patient_ids), 0) AS patients
FROM standing s
LEFT JOIN treated t ON t.tin = s.tin AND who = coalesce(npi, '')
LEFT JOIN typical_shown shown ON shown.level = s.level AND s.score IS NOT NULL
WHERE list_contains($$1, s.tin)
ORDER BY meets_case_minimum DESC, episodes DESC, npi;
